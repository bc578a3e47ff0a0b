\* Source Pyomo model name=aggregated *\

max 
bandwidth:
+2 u(lobby,2)
+6.5 u(lobby,6.5)
+30 u(lobby,30)
+37.5 u(lobby,37.5)
+40 u(lobby,40)
+43.3 u(lobby,43.3)
+45 u(lobby,45)
+50 u(lobby,50)
+58 u(lobby,58)
+65 u(lobby,65)
+72 u(lobby,72)
+240 u(lobby,240)
+300 u(lobby,300)
+400 u(lobby,400)
+2 u(office,2)
+6.5 u(office,6.5)
+30 u(office,30)
+37.5 u(office,37.5)
+40 u(office,40)
+43.3 u(office,43.3)
+45 u(office,45)
+58 u(office,58)
+65 u(office,65)
+240 u(office,240)
+300 u(office,300)
+2 u(lab,2)
+6.5 u(lab,6.5)
+30 u(lab,30)
+37.5 u(lab,37.5)
+40 u(lab,40)
+43.3 u(lab,43.3)
+58 u(lab,58)
+240 u(lab,240)
+2 u(dock,2)
+6.5 u(dock,6.5)
+30 u(dock,30)
+37.5 u(dock,37.5)
+43.3 u(dock,43.3)
+2 u(gate,2)
+6.5 u(gate,6.5)
+30 u(gate,30)
+2 u(shed,2)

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

c_u_receives_only_what_is_sent(lobby,0)_:
+1 u(lobby,0)
-1 z(wifi5,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(lobby,2)_:
+1 u(lobby,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(lobby,6.5)_:
+1 u(lobby,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(lobby,30)_:
+1 u(lobby,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(lobby,37.5)_:
+1 u(lobby,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(lobby,40)_:
+1 u(lobby,40)
-1 z(lte,40)
<= 0

c_u_receives_only_what_is_sent(lobby,43.3)_:
+1 u(lobby,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(lobby,45)_:
+1 u(lobby,45)
-1 z(lte,45)
<= 0

c_u_receives_only_what_is_sent(lobby,50)_:
+1 u(lobby,50)
-1 z(lte,50)
<= 0

c_u_receives_only_what_is_sent(lobby,58)_:
+1 u(lobby,58)
-1 z(wifi24,58)
<= 0

c_u_receives_only_what_is_sent(lobby,65)_:
+1 u(lobby,65)
-1 z(wifi24,65)
<= 0

c_u_receives_only_what_is_sent(lobby,72)_:
+1 u(lobby,72)
-1 z(wifi24,72)
<= 0

c_u_receives_only_what_is_sent(lobby,240)_:
+1 u(lobby,240)
-1 z(wifi5,240)
<= 0

c_u_receives_only_what_is_sent(lobby,300)_:
+1 u(lobby,300)
-1 z(wifi5,300)
<= 0

c_u_receives_only_what_is_sent(lobby,400)_:
+1 u(lobby,400)
-1 z(wifi5,400)
<= 0

c_u_receives_only_what_is_sent(office,0)_:
+1 u(office,0)
-1 z(wifi5,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(office,2)_:
+1 u(office,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(office,6.5)_:
+1 u(office,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(office,30)_:
+1 u(office,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(office,37.5)_:
+1 u(office,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(office,40)_:
+1 u(office,40)
-1 z(lte,40)
<= 0

c_u_receives_only_what_is_sent(office,43.3)_:
+1 u(office,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(office,45)_:
+1 u(office,45)
-1 z(lte,45)
<= 0

c_u_receives_only_what_is_sent(office,58)_:
+1 u(office,58)
-1 z(wifi24,58)
<= 0

c_u_receives_only_what_is_sent(office,65)_:
+1 u(office,65)
-1 z(wifi24,65)
<= 0

c_u_receives_only_what_is_sent(office,240)_:
+1 u(office,240)
-1 z(wifi5,240)
<= 0

c_u_receives_only_what_is_sent(office,300)_:
+1 u(office,300)
-1 z(wifi5,300)
<= 0

c_u_receives_only_what_is_sent(lab,0)_:
+1 u(lab,0)
-1 z(wifi5,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(lab,2)_:
+1 u(lab,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(lab,6.5)_:
+1 u(lab,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(lab,30)_:
+1 u(lab,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(lab,37.5)_:
+1 u(lab,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(lab,40)_:
+1 u(lab,40)
-1 z(lte,40)
<= 0

c_u_receives_only_what_is_sent(lab,43.3)_:
+1 u(lab,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(lab,58)_:
+1 u(lab,58)
-1 z(wifi24,58)
<= 0

c_u_receives_only_what_is_sent(lab,240)_:
+1 u(lab,240)
-1 z(wifi5,240)
<= 0

c_u_receives_only_what_is_sent(dock,0)_:
+1 u(dock,0)
-1 z(wifi5,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(dock,2)_:
+1 u(dock,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(dock,6.5)_:
+1 u(dock,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(dock,30)_:
+1 u(dock,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(dock,37.5)_:
+1 u(dock,37.5)
-1 z(lte,37.5)
<= 0

c_u_receives_only_what_is_sent(dock,43.3)_:
+1 u(dock,43.3)
-1 z(wifi24,43.3)
<= 0

c_u_receives_only_what_is_sent(gate,0)_:
+1 u(gate,0)
-1 z(wifi5,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(gate,2)_:
+1 u(gate,2)
-1 z(lte,2)
<= 0

c_u_receives_only_what_is_sent(gate,6.5)_:
+1 u(gate,6.5)
-1 z(wifi24,6.5)
<= 0

c_u_receives_only_what_is_sent(gate,30)_:
+1 u(gate,30)
-1 z(lte,30)
<= 0

c_u_receives_only_what_is_sent(shed,0)_:
+1 u(shed,0)
-1 z(wifi5,0)
-1 z(wifi24,0)
<= 0

c_u_receives_only_what_is_sent(shed,2)_:
+1 u(shed,2)
-1 z(lte,2)
<= 0

c_e_one_rate_received(lobby)_:
+1 u(lobby,0)
+1 u(lobby,2)
+1 u(lobby,6.5)
+1 u(lobby,30)
+1 u(lobby,37.5)
+1 u(lobby,40)
+1 u(lobby,43.3)
+1 u(lobby,45)
+1 u(lobby,50)
+1 u(lobby,58)
+1 u(lobby,65)
+1 u(lobby,72)
+1 u(lobby,240)
+1 u(lobby,300)
+1 u(lobby,400)
= 1

c_e_one_rate_received(office)_:
+1 u(office,0)
+1 u(office,2)
+1 u(office,6.5)
+1 u(office,30)
+1 u(office,37.5)
+1 u(office,40)
+1 u(office,43.3)
+1 u(office,45)
+1 u(office,58)
+1 u(office,65)
+1 u(office,240)
+1 u(office,300)
= 1

c_e_one_rate_received(lab)_:
+1 u(lab,0)
+1 u(lab,2)
+1 u(lab,6.5)
+1 u(lab,30)
+1 u(lab,37.5)
+1 u(lab,40)
+1 u(lab,43.3)
+1 u(lab,58)
+1 u(lab,240)
= 1

c_e_one_rate_received(dock)_:
+1 u(dock,0)
+1 u(dock,2)
+1 u(dock,6.5)
+1 u(dock,30)
+1 u(dock,37.5)
+1 u(dock,43.3)
= 1

c_e_one_rate_received(gate)_:
+1 u(gate,0)
+1 u(gate,2)
+1 u(gate,6.5)
+1 u(gate,30)
= 1

c_e_one_rate_received(shed)_:
+1 u(shed,0)
+1 u(shed,2)
= 1

c_e_has_slowest_member(wifi5,0)_:
+1 z(wifi5,0)
-1 s(dock,wifi5)
-1 s(gate,wifi5)
-1 s(shed,wifi5)
= 0

c_e_has_slowest_member(wifi5,240)_:
+1 z(wifi5,240)
-1 s(lab,wifi5)
= 0

c_e_has_slowest_member(wifi5,300)_:
+1 z(wifi5,300)
-1 s(office,wifi5)
= 0

c_e_has_slowest_member(wifi5,400)_:
+1 z(wifi5,400)
-1 s(lobby,wifi5)
= 0

c_e_has_slowest_member(wifi24,0)_:
+1 z(wifi24,0)
-1 s(shed,wifi24)
= 0

c_e_has_slowest_member(wifi24,6.5)_:
+1 z(wifi24,6.5)
-1 s(gate,wifi24)
= 0

c_e_has_slowest_member(wifi24,43.3)_:
+1 z(wifi24,43.3)
-1 s(dock,wifi24)
= 0

c_e_has_slowest_member(wifi24,58)_:
+1 z(wifi24,58)
-1 s(lab,wifi24)
= 0

c_e_has_slowest_member(wifi24,65)_:
+1 z(wifi24,65)
-1 s(office,wifi24)
= 0

c_e_has_slowest_member(wifi24,72)_:
+1 z(wifi24,72)
-1 s(lobby,wifi24)
= 0

c_e_has_slowest_member(lte,2)_:
+1 z(lte,2)
-1 s(shed,lte)
= 0

c_e_has_slowest_member(lte,30)_:
+1 z(lte,30)
-1 s(gate,lte)
= 0

c_e_has_slowest_member(lte,37.5)_:
+1 z(lte,37.5)
-1 s(dock,lte)
= 0

c_e_has_slowest_member(lte,40)_:
+1 z(lte,40)
-1 s(lab,lte)
= 0

c_e_has_slowest_member(lte,45)_:
+1 z(lte,45)
-1 s(office,lte)
= 0

c_e_has_slowest_member(lte,50)_:
+1 z(lte,50)
-1 s(lobby,lte)
= 0

c_u_slowest_is_a_member(lobby,50)_:
-1 u(lobby,50)
+1 s(lobby,lte)
<= 0

c_u_slowest_is_a_member(lobby,72)_:
-1 u(lobby,72)
+1 s(lobby,wifi24)
<= 0

c_u_slowest_is_a_member(lobby,400)_:
-1 u(lobby,400)
+1 s(lobby,wifi5)
<= 0

c_u_slowest_is_a_member(office,45)_:
-1 u(office,45)
+1 s(office,lte)
<= 0

c_u_slowest_is_a_member(office,65)_:
-1 u(office,65)
+1 s(office,wifi24)
<= 0

c_u_slowest_is_a_member(office,300)_:
-1 u(office,300)
+1 s(office,wifi5)
<= 0

c_u_slowest_is_a_member(lab,40)_:
-1 u(lab,40)
+1 s(lab,lte)
<= 0

c_u_slowest_is_a_member(lab,58)_:
-1 u(lab,58)
+1 s(lab,wifi24)
<= 0

c_u_slowest_is_a_member(lab,240)_:
-1 u(lab,240)
+1 s(lab,wifi5)
<= 0

c_u_slowest_is_a_member(dock,0)_:
-1 u(dock,0)
+1 s(dock,wifi5)
<= 0

c_u_slowest_is_a_member(dock,37.5)_:
-1 u(dock,37.5)
+1 s(dock,lte)
<= 0

c_u_slowest_is_a_member(dock,43.3)_:
-1 u(dock,43.3)
+1 s(dock,wifi24)
<= 0

c_u_slowest_is_a_member(gate,0)_:
-1 u(gate,0)
+1 s(gate,wifi5)
<= 0

c_u_slowest_is_a_member(gate,6.5)_:
-1 u(gate,6.5)
+1 s(gate,wifi24)
<= 0

c_u_slowest_is_a_member(gate,30)_:
-1 u(gate,30)
+1 s(gate,lte)
<= 0

c_u_slowest_is_a_member(shed,0)_:
-1 u(shed,0)
+1 s(shed,wifi5)
+1 s(shed,wifi24)
<= 0

c_u_slowest_is_a_member(shed,2)_:
-1 u(shed,2)
+1 s(shed,lte)
<= 0

bounds
   0 <= u(lobby,0) <= 1
   0 <= u(lobby,2) <= 1
   0 <= u(lobby,6.5) <= 1
   0 <= u(lobby,30) <= 1
   0 <= u(lobby,37.5) <= 1
   0 <= u(lobby,40) <= 1
   0 <= u(lobby,43.3) <= 1
   0 <= u(lobby,45) <= 1
   0 <= u(lobby,50) <= 1
   0 <= u(lobby,58) <= 1
   0 <= u(lobby,65) <= 1
   0 <= u(lobby,72) <= 1
   0 <= u(lobby,240) <= 1
   0 <= u(lobby,300) <= 1
   0 <= u(lobby,400) <= 1
   0 <= u(office,0) <= 1
   0 <= u(office,2) <= 1
   0 <= u(office,6.5) <= 1
   0 <= u(office,30) <= 1
   0 <= u(office,37.5) <= 1
   0 <= u(office,40) <= 1
   0 <= u(office,43.3) <= 1
   0 <= u(office,45) <= 1
   0 <= u(office,58) <= 1
   0 <= u(office,65) <= 1
   0 <= u(office,240) <= 1
   0 <= u(office,300) <= 1
   0 <= u(lab,0) <= 1
   0 <= u(lab,2) <= 1
   0 <= u(lab,6.5) <= 1
   0 <= u(lab,30) <= 1
   0 <= u(lab,37.5) <= 1
   0 <= u(lab,40) <= 1
   0 <= u(lab,43.3) <= 1
   0 <= u(lab,58) <= 1
   0 <= u(lab,240) <= 1
   0 <= u(dock,0) <= 1
   0 <= u(dock,2) <= 1
   0 <= u(dock,6.5) <= 1
   0 <= u(dock,30) <= 1
   0 <= u(dock,37.5) <= 1
   0 <= u(dock,43.3) <= 1
   0 <= u(gate,0) <= 1
   0 <= u(gate,2) <= 1
   0 <= u(gate,6.5) <= 1
   0 <= u(gate,30) <= 1
   0 <= u(shed,0) <= 1
   0 <= u(shed,2) <= 1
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
   0 <= s(lobby,wifi5) <= 1
   0 <= s(lobby,wifi24) <= 1
   0 <= s(lobby,lte) <= 1
   0 <= s(office,wifi5) <= 1
   0 <= s(office,wifi24) <= 1
   0 <= s(office,lte) <= 1
   0 <= s(lab,wifi5) <= 1
   0 <= s(lab,wifi24) <= 1
   0 <= s(lab,lte) <= 1
   0 <= s(dock,wifi5) <= 1
   0 <= s(dock,wifi24) <= 1
   0 <= s(dock,lte) <= 1
   0 <= s(gate,wifi5) <= 1
   0 <= s(gate,wifi24) <= 1
   0 <= s(gate,lte) <= 1
   0 <= s(shed,wifi5) <= 1
   0 <= s(shed,wifi24) <= 1
   0 <= s(shed,lte) <= 1
binary
  u(lobby,0)
  u(lobby,2)
  u(lobby,6.5)
  u(lobby,30)
  u(lobby,37.5)
  u(lobby,40)
  u(lobby,43.3)
  u(lobby,45)
  u(lobby,50)
  u(lobby,58)
  u(lobby,65)
  u(lobby,72)
  u(lobby,240)
  u(lobby,300)
  u(lobby,400)
  u(office,0)
  u(office,2)
  u(office,6.5)
  u(office,30)
  u(office,37.5)
  u(office,40)
  u(office,43.3)
  u(office,45)
  u(office,58)
  u(office,65)
  u(office,240)
  u(office,300)
  u(lab,0)
  u(lab,2)
  u(lab,6.5)
  u(lab,30)
  u(lab,37.5)
  u(lab,40)
  u(lab,43.3)
  u(lab,58)
  u(lab,240)
  u(dock,0)
  u(dock,2)
  u(dock,6.5)
  u(dock,30)
  u(dock,37.5)
  u(dock,43.3)
  u(gate,0)
  u(gate,2)
  u(gate,6.5)
  u(gate,30)
  u(shed,0)
  u(shed,2)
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
  s(lobby,wifi5)
  s(lobby,wifi24)
  s(lobby,lte)
  s(office,wifi5)
  s(office,wifi24)
  s(office,lte)
  s(lab,wifi5)
  s(lab,wifi24)
  s(lab,lte)
  s(dock,wifi5)
  s(dock,wifi24)
  s(dock,lte)
  s(gate,wifi5)
  s(gate,wifi24)
  s(gate,lte)
  s(shed,wifi5)
  s(shed,wifi24)
  s(shed,lte)
end
