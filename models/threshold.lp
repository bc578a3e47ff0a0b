\* Source Pyomo model name=threshold *\

max 
bandwidth:
+240 x(lobby,wifi5,240)
+300 x(lobby,wifi5,300)
+400 x(lobby,wifi5,400)
+6.5 x(lobby,wifi24,6.5)
+43.3 x(lobby,wifi24,43.3)
+58 x(lobby,wifi24,58)
+65 x(lobby,wifi24,65)
+72 x(lobby,wifi24,72)
+2 x(lobby,lte,2)
+30 x(lobby,lte,30)
+37.5 x(lobby,lte,37.5)
+40 x(lobby,lte,40)
+45 x(lobby,lte,45)
+50 x(lobby,lte,50)
+240 x(office,wifi5,240)
+300 x(office,wifi5,300)
+6.5 x(office,wifi24,6.5)
+43.3 x(office,wifi24,43.3)
+58 x(office,wifi24,58)
+65 x(office,wifi24,65)
+2 x(office,lte,2)
+30 x(office,lte,30)
+37.5 x(office,lte,37.5)
+40 x(office,lte,40)
+45 x(office,lte,45)
+240 x(lab,wifi5,240)
+6.5 x(lab,wifi24,6.5)
+43.3 x(lab,wifi24,43.3)
+58 x(lab,wifi24,58)
+2 x(lab,lte,2)
+30 x(lab,lte,30)
+37.5 x(lab,lte,37.5)
+40 x(lab,lte,40)
+6.5 x(dock,wifi24,6.5)
+43.3 x(dock,wifi24,43.3)
+2 x(dock,lte,2)
+30 x(dock,lte,30)
+37.5 x(dock,lte,37.5)
+6.5 x(gate,wifi24,6.5)
+2 x(gate,lte,2)
+30 x(gate,lte,30)
+2 x(shed,lte,2)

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

c_u_receives_only_what_is_sent(lobby,wifi5,0)_:
+1 x(lobby,wifi5,0)
-1 z(wifi5,0)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi5,240)_:
+1 x(lobby,wifi5,240)
-1 z(wifi5,240)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi5,300)_:
+1 x(lobby,wifi5,300)
-1 z(wifi5,300)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi5,400)_:
+1 x(lobby,wifi5,400)
-1 z(wifi5,400)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi24,0)_:
+1 x(lobby,wifi24,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi24,6.5)_:
+1 x(lobby,wifi24,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi24,43.3)_:
+1 x(lobby,wifi24,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi24,58)_:
+1 x(lobby,wifi24,58)
-1 z(wifi24,58)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi24,65)_:
+1 x(lobby,wifi24,65)
-1 z(wifi24,65)
<= 0

c_u_receives_only_what_is_sent(lobby,wifi24,72)_:
+1 x(lobby,wifi24,72)
-1 z(wifi24,72)
<= 0

c_u_receives_only_what_is_sent(lobby,lte,2)_:
+1 x(lobby,lte,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(lobby,lte,30)_:
+1 x(lobby,lte,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(lobby,lte,37.5)_:
+1 x(lobby,lte,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(lobby,lte,40)_:
+1 x(lobby,lte,40)
-1 z(lte,40)
<= 0

c_u_receives_only_what_is_sent(lobby,lte,45)_:
+1 x(lobby,lte,45)
-1 z(lte,45)
<= 0

c_u_receives_only_what_is_sent(lobby,lte,50)_:
+1 x(lobby,lte,50)
-1 z(lte,50)
<= 0

c_u_receives_only_what_is_sent(office,wifi5,0)_:
+1 x(office,wifi5,0)
-1 z(wifi5,0)
<= 0

c_u_receives_only_what_is_sent(office,wifi5,240)_:
+1 x(office,wifi5,240)
-1 z(wifi5,240)
<= 0

c_u_receives_only_what_is_sent(office,wifi5,300)_:
+1 x(office,wifi5,300)
-1 z(wifi5,300)
<= 0

c_u_receives_only_what_is_sent(office,wifi24,0)_:
+1 x(office,wifi24,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(office,wifi24,6.5)_:
+1 x(office,wifi24,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(office,wifi24,43.3)_:
+1 x(office,wifi24,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(office,wifi24,58)_:
+1 x(office,wifi24,58)
-1 z(wifi24,58)
<= 0

c_u_receives_only_what_is_sent(office,wifi24,65)_:
+1 x(office,wifi24,65)
-1 z(wifi24,65)
<= 0

c_u_receives_only_what_is_sent(office,lte,2)_:
+1 x(office,lte,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(office,lte,30)_:
+1 x(office,lte,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(office,lte,37.5)_:
+1 x(office,lte,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(office,lte,40)_:
+1 x(office,lte,40)
-1 z(lte,40)
<= 0

c_u_receives_only_what_is_sent(office,lte,45)_:
+1 x(office,lte,45)
-1 z(lte,45)
<= 0

c_u_receives_only_what_is_sent(lab,wifi5,0)_:
+1 x(lab,wifi5,0)
-1 z(wifi5,0)
<= 0

c_u_receives_only_what_is_sent(lab,wifi5,240)_:
+1 x(lab,wifi5,240)
-1 z(wifi5,240)
<= 0

c_u_receives_only_what_is_sent(lab,wifi24,0)_:
+1 x(lab,wifi24,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(lab,wifi24,6.5)_:
+1 x(lab,wifi24,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(lab,wifi24,43.3)_:
+1 x(lab,wifi24,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(lab,wifi24,58)_:
+1 x(lab,wifi24,58)
-1 z(wifi24,58)
<= 0

c_u_receives_only_what_is_sent(lab,lte,2)_:
+1 x(lab,lte,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(lab,lte,30)_:
+1 x(lab,lte,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(lab,lte,37.5)_:
+1 x(lab,lte,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(lab,lte,40)_:
+1 x(lab,lte,40)
-1 z(lte,40)
<= 0

c_u_receives_only_what_is_sent(dock,wifi5,0)_:
+1 x(dock,wifi5,0)
-1 z(wifi5,0)
<= 0

c_u_receives_only_what_is_sent(dock,wifi24,0)_:
+1 x(dock,wifi24,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(dock,wifi24,6.5)_:
+1 x(dock,wifi24,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(dock,wifi24,43.3)_:
+1 x(dock,wifi24,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(dock,lte,2)_:
+1 x(dock,lte,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(dock,lte,30)_:
+1 x(dock,lte,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(dock,lte,37.5)_:
+1 x(dock,lte,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(gate,wifi5,0)_:
+1 x(gate,wifi5,0)
-1 z(wifi5,0)
<= 0

c_u_receives_only_what_is_sent(gate,wifi24,0)_:
+1 x(gate,wifi24,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(gate,wifi24,6.5)_:
+1 x(gate,wifi24,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(gate,lte,2)_:
+1 x(gate,lte,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(gate,lte,30)_:
+1 x(gate,lte,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(shed,wifi5,0)_:
+1 x(shed,wifi5,0)
-1 z(wifi5,0)
<= 0

c_u_receives_only_what_is_sent(shed,wifi24,0)_:
+1 x(shed,wifi24,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(shed,lte,2)_:
+1 x(shed,lte,2)
-1 z(lte,2)
<= 0

c_e_one_group(lobby)_:
+1 x(lobby,wifi5,0)
+1 x(lobby,wifi5,240)
+1 x(lobby,wifi5,300)
+1 x(lobby,wifi5,400)
+1 x(lobby,wifi24,0)
+1 x(lobby,wifi24,6.5)
+1 x(lobby,wifi24,43.3)
+1 x(lobby,wifi24,58)
+1 x(lobby,wifi24,65)
+1 x(lobby,wifi24,72)
+1 x(lobby,lte,2)
+1 x(lobby,lte,30)
+1 x(lobby,lte,37.5)
+1 x(lobby,lte,40)
+1 x(lobby,lte,45)
+1 x(lobby,lte,50)
= 1

c_e_one_group(office)_:
+1 x(office,wifi5,0)
+1 x(office,wifi5,240)
+1 x(office,wifi5,300)
+1 x(office,wifi24,0)
+1 x(office,wifi24,6.5)
+1 x(office,wifi24,43.3)
+1 x(office,wifi24,58)
+1 x(office,wifi24,65)
+1 x(office,lte,2)
+1 x(office,lte,30)
+1 x(office,lte,37.5)
+1 x(office,lte,40)
+1 x(office,lte,45)
= 1

c_e_one_group(lab)_:
+1 x(lab,wifi5,0)
+1 x(lab,wifi5,240)
+1 x(lab,wifi24,0)
+1 x(lab,wifi24,6.5)
+1 x(lab,wifi24,43.3)
+1 x(lab,wifi24,58)
+1 x(lab,lte,2)
+1 x(lab,lte,30)
+1 x(lab,lte,37.5)
+1 x(lab,lte,40)
= 1

c_e_one_group(dock)_:
+1 x(dock,wifi5,0)
+1 x(dock,wifi24,0)
+1 x(dock,wifi24,6.5)
+1 x(dock,wifi24,43.3)
+1 x(dock,lte,2)
+1 x(dock,lte,30)
+1 x(dock,lte,37.5)
= 1

c_e_one_group(gate)_:
+1 x(gate,wifi5,0)
+1 x(gate,wifi24,0)
+1 x(gate,wifi24,6.5)
+1 x(gate,lte,2)
+1 x(gate,lte,30)
= 1

c_e_one_group(shed)_:
+1 x(shed,wifi5,0)
+1 x(shed,wifi24,0)
+1 x(shed,lte,2)
= 1

c_u_has_slowest_member(wifi5,0)_:
-1 x(dock,wifi5,0)
-1 x(gate,wifi5,0)
-1 x(shed,wifi5,0)
+1 z(wifi5,0)
<= 0

c_u_has_slowest_member(wifi5,240)_:
-1 x(lab,wifi5,240)
+1 z(wifi5,240)
<= 0

c_u_has_slowest_member(wifi5,300)_:
-1 x(office,wifi5,300)
+1 z(wifi5,300)
<= 0

c_u_has_slowest_member(wifi5,400)_:
-1 x(lobby,wifi5,400)
+1 z(wifi5,400)
<= 0

c_u_has_slowest_member(wifi24,0)_:
-1 x(shed,wifi24,0)
+1 z(wifi24,0)
<= 0

c_u_has_slowest_member(wifi24,6.5)_:
-1 x(gate,wifi24,6.5)
+1 z(wifi24,6.5)
<= 0

c_u_has_slowest_member(wifi24,43.3)_:
-1 x(dock,wifi24,43.3)
+1 z(wifi24,43.3)
<= 0

c_u_has_slowest_member(wifi24,58)_:
-1 x(lab,wifi24,58)
+1 z(wifi24,58)
<= 0

c_u_has_slowest_member(wifi24,65)_:
-1 x(office,wifi24,65)
+1 z(wifi24,65)
<= 0

c_u_has_slowest_member(wifi24,72)_:
-1 x(lobby,wifi24,72)
+1 z(wifi24,72)
<= 0

c_u_has_slowest_member(lte,2)_:
-1 x(shed,lte,2)
+1 z(lte,2)
<= 0

c_u_has_slowest_member(lte,30)_:
-1 x(gate,lte,30)
+1 z(lte,30)
<= 0

c_u_has_slowest_member(lte,37.5)_:
-1 x(dock,lte,37.5)
+1 z(lte,37.5)
<= 0

c_u_has_slowest_member(lte,40)_:
-1 x(lab,lte,40)
+1 z(lte,40)
<= 0

c_u_has_slowest_member(lte,45)_:
-1 x(office,lte,45)
+1 z(lte,45)
<= 0

c_u_has_slowest_member(lte,50)_:
-1 x(lobby,lte,50)
+1 z(lte,50)
<= 0

bounds
   0 <= x(lobby,wifi5,0) <= 1
   0 <= x(lobby,wifi5,240) <= 1
   0 <= x(lobby,wifi5,300) <= 1
   0 <= x(lobby,wifi5,400) <= 1
   0 <= x(lobby,wifi24,0) <= 1
   0 <= x(lobby,wifi24,6.5) <= 1
   0 <= x(lobby,wifi24,43.3) <= 1
   0 <= x(lobby,wifi24,58) <= 1
   0 <= x(lobby,wifi24,65) <= 1
   0 <= x(lobby,wifi24,72) <= 1
   0 <= x(lobby,lte,2) <= 1
   0 <= x(lobby,lte,30) <= 1
   0 <= x(lobby,lte,37.5) <= 1
   0 <= x(lobby,lte,40) <= 1
   0 <= x(lobby,lte,45) <= 1
   0 <= x(lobby,lte,50) <= 1
   0 <= x(office,wifi5,0) <= 1
   0 <= x(office,wifi5,240) <= 1
   0 <= x(office,wifi5,300) <= 1
   0 <= x(office,wifi24,0) <= 1
   0 <= x(office,wifi24,6.5) <= 1
   0 <= x(office,wifi24,43.3) <= 1
   0 <= x(office,wifi24,58) <= 1
   0 <= x(office,wifi24,65) <= 1
   0 <= x(office,lte,2) <= 1
   0 <= x(office,lte,30) <= 1
   0 <= x(office,lte,37.5) <= 1
   0 <= x(office,lte,40) <= 1
   0 <= x(office,lte,45) <= 1
   0 <= x(lab,wifi5,0) <= 1
   0 <= x(lab,wifi5,240) <= 1
   0 <= x(lab,wifi24,0) <= 1
   0 <= x(lab,wifi24,6.5) <= 1
   0 <= x(lab,wifi24,43.3) <= 1
   0 <= x(lab,wifi24,58) <= 1
   0 <= x(lab,lte,2) <= 1
   0 <= x(lab,lte,30) <= 1
   0 <= x(lab,lte,37.5) <= 1
   0 <= x(lab,lte,40) <= 1
   0 <= x(dock,wifi5,0) <= 1
   0 <= x(dock,wifi24,0) <= 1
   0 <= x(dock,wifi24,6.5) <= 1
   0 <= x(dock,wifi24,43.3) <= 1
   0 <= x(dock,lte,2) <= 1
   0 <= x(dock,lte,30) <= 1
   0 <= x(dock,lte,37.5) <= 1
   0 <= x(gate,wifi5,0) <= 1
   0 <= x(gate,wifi24,0) <= 1
   0 <= x(gate,wifi24,6.5) <= 1
   0 <= x(gate,lte,2) <= 1
   0 <= x(gate,lte,30) <= 1
   0 <= x(shed,wifi5,0) <= 1
   0 <= x(shed,wifi24,0) <= 1
   0 <= x(shed,lte,2) <= 1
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
   0 <= y(wifi5) <= 1
   0 <= y(wifi24) <= 1
   0 <= y(lte) <= 1
binary
  x(lobby,wifi5,0)
  x(lobby,wifi5,240)
  x(lobby,wifi5,300)
  x(lobby,wifi5,400)
  x(lobby,wifi24,0)
  x(lobby,wifi24,6.5)
  x(lobby,wifi24,43.3)
  x(lobby,wifi24,58)
  x(lobby,wifi24,65)
  x(lobby,wifi24,72)
  x(lobby,lte,2)
  x(lobby,lte,30)
  x(lobby,lte,37.5)
  x(lobby,lte,40)
  x(lobby,lte,45)
  x(lobby,lte,50)
  x(office,wifi5,0)
  x(office,wifi5,240)
  x(office,wifi5,300)
  x(office,wifi24,0)
  x(office,wifi24,6.5)
  x(office,wifi24,43.3)
  x(office,wifi24,58)
  x(office,wifi24,65)
  x(office,lte,2)
  x(office,lte,30)
  x(office,lte,37.5)
  x(office,lte,40)
  x(office,lte,45)
  x(lab,wifi5,0)
  x(lab,wifi5,240)
  x(lab,wifi24,0)
  x(lab,wifi24,6.5)
  x(lab,wifi24,43.3)
  x(lab,wifi24,58)
  x(lab,lte,2)
  x(lab,lte,30)
  x(lab,lte,37.5)
  x(lab,lte,40)
  x(dock,wifi5,0)
  x(dock,wifi24,0)
  x(dock,wifi24,6.5)
  x(dock,wifi24,43.3)
  x(dock,lte,2)
  x(dock,lte,30)
  x(dock,lte,37.5)
  x(gate,wifi5,0)
  x(gate,wifi24,0)
  x(gate,wifi24,6.5)
  x(gate,lte,2)
  x(gate,lte,30)
  x(shed,wifi5,0)
  x(shed,wifi24,0)
  x(shed,lte,2)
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
