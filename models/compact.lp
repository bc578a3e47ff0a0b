\* Source Pyomo model name=compact *\

max 
bandwidth:
+525.0 z(wifi5,240)
+463.0 z(wifi5,300)
+328.0 z(wifi5,400)
+5.800000000000001 z(wifi24,43.3)
+2.0 z(lte,2)
+23.5 z(lte,30)
+4.5 c(1)
+2.0 c(2)
+7.5 c(3)
+23.5 c(4)
+4.5 c(5)
+2.0 c(6)
+14.700000000000001 c(7)
+3.3000000000000003 c(8)
+2.5 c(9)
+7.5 c(10)
+23.5 c(11)
+4.5 c(12)
+2.0 c(13)
+7.0 c(14)
+13.0 c(15)
+1.7000000000000002 c(16)
+3.3000000000000003 c(17)
+2.5 c(18)
+7.5 c(19)
+23.5 c(20)
+4.5 c(21)
+2.0 c(22)
+7.0 c(23)
+7.0 c(24)
+8.0 c(25)
+5.0 c(26)
+1.7000000000000002 c(27)
+3.3000000000000003 c(28)
+2.5 c(29)
+7.5 c(30)
+23.5 c(31)
+4.5 c(32)
+2.0 c(33)

s.t.

c_e_one_rate(wifi5)_:
+1 z(wifi5,0)
+1 z(wifi5,240)
+1 z(wifi5,300)
+1 z(wifi5,400)
-1 y(wifi5)
= 0

c_e_one_rate(wifi24)_:
+1 z(wifi24,0)
+1 z(wifi24,6.5)
+1 z(wifi24,43.3)
+1 z(wifi24,58)
+1 z(wifi24,65)
+1 z(wifi24,72)
-1 y(wifi24)
= 0

c_e_one_rate(lte)_:
+1 z(lte,2)
+1 z(lte,30)
+1 z(lte,37.5)
+1 z(lte,40)
+1 z(lte,45)
+1 z(lte,50)
-1 y(lte)
= 0

c_u_at_most_k_:
+1 z(wifi5,0)
+1 z(wifi5,240)
+1 z(wifi5,300)
+1 z(wifi5,400)
+1 z(wifi24,0)
+1 z(wifi24,6.5)
+1 z(wifi24,43.3)
+1 z(wifi24,58)
+1 z(wifi24,65)
+1 z(wifi24,72)
+1 z(lte,2)
+1 z(lte,30)
+1 z(lte,37.5)
+1 z(lte,40)
+1 z(lte,45)
+1 z(lte,50)
<= 3

c_u_service(1)_:
-1 z(wifi5,0)
-1 z(wifi24,0)
+1 c(0)
<= 0

c_l_service(2)_:
+1 z(lte,2)
+1 c(0)
>= 1

c_u_service(3)_:
-1 z(wifi24,6.5)
-1 z(lte,30)
+1 c(1)
<= 0

c_u_service(4)_:
-1 z(lte,2)
-1 c(1)
+1 c(2)
<= 0

c_l_service(5)_:
+1 c(0)
+1 c(2)
>= 1

c_u_service(6)_:
-1 z(wifi24,43.3)
-1 z(lte,37.5)
+1 c(3)
<= 0

c_u_service(7)_:
-1 z(lte,30)
-1 c(3)
+1 c(4)
<= 0

c_u_service(8)_:
-1 z(wifi24,6.5)
-1 c(4)
+1 c(5)
<= 0

c_u_service(9)_:
-1 z(lte,2)
-1 c(5)
+1 c(6)
<= 0

c_l_service(10)_:
+1 c(0)
+1 c(6)
>= 1

c_u_service(11)_:
-1 z(wifi5,240)
-1 z(wifi24,58)
+1 c(7)
<= 0

c_u_service(12)_:
-1 z(wifi24,43.3)
-1 c(7)
+1 c(8)
<= 0

c_u_service(13)_:
-1 z(lte,40)
-1 c(8)
+1 c(9)
<= 0

c_u_service(14)_:
-1 z(lte,37.5)
-1 c(9)
+1 c(10)
<= 0

c_u_service(15)_:
-1 z(lte,30)
-1 c(10)
+1 c(11)
<= 0

c_u_service(16)_:
-1 z(wifi24,6.5)
-1 c(11)
+1 c(12)
<= 0

c_u_service(17)_:
-1 z(lte,2)
-1 c(12)
+1 c(13)
<= 0

c_l_service(18)_:
+1 c(0)
+1 c(13)
>= 1

c_u_service(19)_:
-1 z(wifi5,240)
-1 z(wifi5,300)
-1 z(wifi24,65)
+1 c(14)
<= 0

c_u_service(20)_:
-1 z(wifi24,58)
-1 c(14)
+1 c(15)
<= 0

c_u_service(21)_:
-1 z(lte,45)
-1 c(15)
+1 c(16)
<= 0

c_u_service(22)_:
-1 z(wifi24,43.3)
-1 c(16)
+1 c(17)
<= 0

c_u_service(23)_:
-1 z(lte,40)
-1 c(17)
+1 c(18)
<= 0

c_u_service(24)_:
-1 z(lte,37.5)
-1 c(18)
+1 c(19)
<= 0

c_u_service(25)_:
-1 z(lte,30)
-1 c(19)
+1 c(20)
<= 0

c_u_service(26)_:
-1 z(wifi24,6.5)
-1 c(20)
+1 c(21)
<= 0

c_u_service(27)_:
-1 z(lte,2)
-1 c(21)
+1 c(22)
<= 0

c_l_service(28)_:
+1 c(0)
+1 c(22)
>= 1

c_u_service(29)_:
-1 z(wifi5,240)
-1 z(wifi5,300)
-1 z(wifi5,400)
-1 z(wifi24,72)
+1 c(23)
<= 0

c_u_service(30)_:
-1 z(wifi24,65)
-1 c(23)
+1 c(24)
<= 0

c_u_service(31)_:
-1 z(wifi24,58)
-1 c(24)
+1 c(25)
<= 0

c_u_service(32)_:
-1 z(lte,50)
-1 c(25)
+1 c(26)
<= 0

c_u_service(33)_:
-1 z(lte,45)
-1 c(26)
+1 c(27)
<= 0

c_u_service(34)_:
-1 z(wifi24,43.3)
-1 c(27)
+1 c(28)
<= 0

c_u_service(35)_:
-1 z(lte,40)
-1 c(28)
+1 c(29)
<= 0

c_u_service(36)_:
-1 z(lte,37.5)
-1 c(29)
+1 c(30)
<= 0

c_u_service(37)_:
-1 z(lte,30)
-1 c(30)
+1 c(31)
<= 0

c_u_service(38)_:
-1 z(wifi24,6.5)
-1 c(31)
+1 c(32)
<= 0

c_u_service(39)_:
-1 z(lte,2)
-1 c(32)
+1 c(33)
<= 0

c_l_service(40)_:
+1 c(0)
+1 c(33)
>= 1

bounds
   0 <= z(wifi5,0) <= 1
   0 <= z(wifi5,240) <= 1
   0 <= z(wifi5,300) <= 1
   0 <= z(wifi5,400) <= 1
   0 <= z(wifi24,0) <= 1
   0 <= z(wifi24,6.5) <= 1
   0 <= z(wifi24,43.3) <= 1
   0 <= z(wifi24,58) <= 1
   0 <= z(wifi24,65) <= 1
   0 <= z(wifi24,72) <= 1
   0 <= z(lte,2) <= 1
   0 <= z(lte,30) <= 1
   0 <= z(lte,37.5) <= 1
   0 <= z(lte,40) <= 1
   0 <= z(lte,45) <= 1
   0 <= z(lte,50) <= 1
   0 <= c(0) <= 1
   0 <= c(1) <= 1
   0 <= c(2) <= 1
   0 <= c(3) <= 1
   0 <= c(4) <= 1
   0 <= c(5) <= 1
   0 <= c(6) <= 1
   0 <= c(7) <= 1
   0 <= c(8) <= 1
   0 <= c(9) <= 1
   0 <= c(10) <= 1
   0 <= c(11) <= 1
   0 <= c(12) <= 1
   0 <= c(13) <= 1
   0 <= c(14) <= 1
   0 <= c(15) <= 1
   0 <= c(16) <= 1
   0 <= c(17) <= 1
   0 <= c(18) <= 1
   0 <= c(19) <= 1
   0 <= c(20) <= 1
   0 <= c(21) <= 1
   0 <= c(22) <= 1
   0 <= c(23) <= 1
   0 <= c(24) <= 1
   0 <= c(25) <= 1
   0 <= c(26) <= 1
   0 <= c(27) <= 1
   0 <= c(28) <= 1
   0 <= c(29) <= 1
   0 <= c(30) <= 1
   0 <= c(31) <= 1
   0 <= c(32) <= 1
   0 <= c(33) <= 1
   0 <= y(wifi5) <= 1
   0 <= y(wifi24) <= 1
   0 <= y(lte) <= 1
binary
  z(wifi5,0)
  z(wifi5,240)
  z(wifi5,300)
  z(wifi5,400)
  z(wifi24,0)
  z(wifi24,6.5)
  z(wifi24,43.3)
  z(wifi24,58)
  z(wifi24,65)
  z(wifi24,72)
  z(lte,2)
  z(lte,30)
  z(lte,37.5)
  z(lte,40)
  z(lte,45)
  z(lte,50)
  y(wifi5)
  y(wifi24)
  y(lte)
end
