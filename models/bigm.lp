\* Source Pyomo model name=bigm *\

max 
bandwidth:
+1 v(lobby,wifi5,0)
+1 v(lobby,wifi24,0)
+1 v(lobby,lte,0)
+1 v(office,wifi5,0)
+1 v(office,wifi24,0)
+1 v(office,lte,0)
+1 v(lab,wifi5,0)
+1 v(lab,wifi24,0)
+1 v(lab,lte,0)
+1 v(dock,wifi5,0)
+1 v(dock,wifi24,0)
+1 v(dock,lte,0)
+1 v(gate,wifi5,0)
+1 v(gate,wifi24,0)
+1 v(gate,lte,0)
+1 v(shed,wifi5,0)
+1 v(shed,wifi24,0)
+1 v(shed,lte,0)

s.t.

c_e_groups_in_order(wifi5,0)_:
+1 a(wifi5,0)
-1 y(wifi5)
= 0

c_e_groups_in_order(wifi24,0)_:
+1 a(wifi24,0)
-1 y(wifi24)
= 0

c_e_groups_in_order(lte,0)_:
+1 a(lte,0)
-1 y(lte)
= 0

c_u_at_most_k_:
+1 a(wifi5,0)
+1 a(wifi24,0)
+1 a(lte,0)
<= 3

c_e_one_group(lobby)_:
+1 x(lobby,wifi5,0)
+1 x(lobby,wifi24,0)
+1 x(lobby,lte,0)
= 1

c_e_one_group(office)_:
+1 x(office,wifi5,0)
+1 x(office,wifi24,0)
+1 x(office,lte,0)
= 1

c_e_one_group(lab)_:
+1 x(lab,wifi5,0)
+1 x(lab,wifi24,0)
+1 x(lab,lte,0)
= 1

c_e_one_group(dock)_:
+1 x(dock,wifi5,0)
+1 x(dock,wifi24,0)
+1 x(dock,lte,0)
= 1

c_e_one_group(gate)_:
+1 x(gate,wifi5,0)
+1 x(gate,wifi24,0)
+1 x(gate,lte,0)
= 1

c_e_one_group(shed)_:
+1 x(shed,wifi5,0)
+1 x(shed,wifi24,0)
+1 x(shed,lte,0)
= 1

c_u_joins_only_what_is_sent(lobby,wifi5,0)_:
-1 a(wifi5,0)
+1 x(lobby,wifi5,0)
<= 0

c_u_joins_only_what_is_sent(lobby,wifi24,0)_:
-1 a(wifi24,0)
+1 x(lobby,wifi24,0)
<= 0

c_u_joins_only_what_is_sent(lobby,lte,0)_:
-1 a(lte,0)
+1 x(lobby,lte,0)
<= 0

c_u_joins_only_what_is_sent(office,wifi5,0)_:
-1 a(wifi5,0)
+1 x(office,wifi5,0)
<= 0

c_u_joins_only_what_is_sent(office,wifi24,0)_:
-1 a(wifi24,0)
+1 x(office,wifi24,0)
<= 0

c_u_joins_only_what_is_sent(office,lte,0)_:
-1 a(lte,0)
+1 x(office,lte,0)
<= 0

c_u_joins_only_what_is_sent(lab,wifi5,0)_:
-1 a(wifi5,0)
+1 x(lab,wifi5,0)
<= 0

c_u_joins_only_what_is_sent(lab,wifi24,0)_:
-1 a(wifi24,0)
+1 x(lab,wifi24,0)
<= 0

c_u_joins_only_what_is_sent(lab,lte,0)_:
-1 a(lte,0)
+1 x(lab,lte,0)
<= 0

c_u_joins_only_what_is_sent(dock,wifi5,0)_:
-1 a(wifi5,0)
+1 x(dock,wifi5,0)
<= 0

c_u_joins_only_what_is_sent(dock,wifi24,0)_:
-1 a(wifi24,0)
+1 x(dock,wifi24,0)
<= 0

c_u_joins_only_what_is_sent(dock,lte,0)_:
-1 a(lte,0)
+1 x(dock,lte,0)
<= 0

c_u_joins_only_what_is_sent(gate,wifi5,0)_:
-1 a(wifi5,0)
+1 x(gate,wifi5,0)
<= 0

c_u_joins_only_what_is_sent(gate,wifi24,0)_:
-1 a(wifi24,0)
+1 x(gate,wifi24,0)
<= 0

c_u_joins_only_what_is_sent(gate,lte,0)_:
-1 a(lte,0)
+1 x(gate,lte,0)
<= 0

c_u_joins_only_what_is_sent(shed,wifi5,0)_:
-1 a(wifi5,0)
+1 x(shed,wifi5,0)
<= 0

c_u_joins_only_what_is_sent(shed,wifi24,0)_:
-1 a(wifi24,0)
+1 x(shed,wifi24,0)
<= 0

c_u_joins_only_what_is_sent(shed,lte,0)_:
-1 a(lte,0)
+1 x(shed,lte,0)
<= 0

c_u_no_faster_than_a_member(lobby,wifi5,0)_:
-400 a(wifi5,0)
+1 r(wifi5,0)
<= 0

c_u_no_faster_than_a_member(lobby,wifi24,0)_:
-72 a(wifi24,0)
+1 r(wifi24,0)
<= 0

c_u_no_faster_than_a_member(lobby,lte,0)_:
-50 a(lte,0)
+1 r(lte,0)
<= 0

c_u_no_faster_than_a_member(office,wifi5,0)_:
-400 a(wifi5,0)
+100 x(office,wifi5,0)
+1 r(wifi5,0)
<= 0

c_u_no_faster_than_a_member(office,wifi24,0)_:
-72 a(wifi24,0)
+7 x(office,wifi24,0)
+1 r(wifi24,0)
<= 0

c_u_no_faster_than_a_member(office,lte,0)_:
-50 a(lte,0)
+5 x(office,lte,0)
+1 r(lte,0)
<= 0

c_u_no_faster_than_a_member(lab,wifi5,0)_:
-400 a(wifi5,0)
+160 x(lab,wifi5,0)
+1 r(wifi5,0)
<= 0

c_u_no_faster_than_a_member(lab,wifi24,0)_:
-72 a(wifi24,0)
+14 x(lab,wifi24,0)
+1 r(wifi24,0)
<= 0

c_u_no_faster_than_a_member(lab,lte,0)_:
-50 a(lte,0)
+10 x(lab,lte,0)
+1 r(lte,0)
<= 0

c_u_no_faster_than_a_member(dock,wifi5,0)_:
-400 a(wifi5,0)
+400 x(dock,wifi5,0)
+1 r(wifi5,0)
<= 0

c_u_no_faster_than_a_member(dock,wifi24,0)_:
-72 a(wifi24,0)
+28.700000000000003 x(dock,wifi24,0)
+1 r(wifi24,0)
<= 0

c_u_no_faster_than_a_member(dock,lte,0)_:
-50 a(lte,0)
+12.5 x(dock,lte,0)
+1 r(lte,0)
<= 0

c_u_no_faster_than_a_member(gate,wifi5,0)_:
-400 a(wifi5,0)
+400 x(gate,wifi5,0)
+1 r(wifi5,0)
<= 0

c_u_no_faster_than_a_member(gate,wifi24,0)_:
-72 a(wifi24,0)
+65.5 x(gate,wifi24,0)
+1 r(wifi24,0)
<= 0

c_u_no_faster_than_a_member(gate,lte,0)_:
-50 a(lte,0)
+20 x(gate,lte,0)
+1 r(lte,0)
<= 0

c_u_no_faster_than_a_member(shed,wifi5,0)_:
-400 a(wifi5,0)
+400 x(shed,wifi5,0)
+1 r(wifi5,0)
<= 0

c_u_no_faster_than_a_member(shed,wifi24,0)_:
-72 a(wifi24,0)
+72 x(shed,wifi24,0)
+1 r(wifi24,0)
<= 0

c_u_no_faster_than_a_member(shed,lte,0)_:
-50 a(lte,0)
+48 x(shed,lte,0)
+1 r(lte,0)
<= 0

c_u_gets_at_most_the_rate(lobby,wifi5,0)_:
+1 v(lobby,wifi5,0)
-1 r(wifi5,0)
<= 0

c_u_gets_at_most_the_rate(lobby,wifi24,0)_:
+1 v(lobby,wifi24,0)
-1 r(wifi24,0)
<= 0

c_u_gets_at_most_the_rate(lobby,lte,0)_:
+1 v(lobby,lte,0)
-1 r(lte,0)
<= 0

c_u_gets_at_most_the_rate(office,wifi5,0)_:
+1 v(office,wifi5,0)
-1 r(wifi5,0)
<= 0

c_u_gets_at_most_the_rate(office,wifi24,0)_:
+1 v(office,wifi24,0)
-1 r(wifi24,0)
<= 0

c_u_gets_at_most_the_rate(office,lte,0)_:
+1 v(office,lte,0)
-1 r(lte,0)
<= 0

c_u_gets_at_most_the_rate(lab,wifi5,0)_:
+1 v(lab,wifi5,0)
-1 r(wifi5,0)
<= 0

c_u_gets_at_most_the_rate(lab,wifi24,0)_:
+1 v(lab,wifi24,0)
-1 r(wifi24,0)
<= 0

c_u_gets_at_most_the_rate(lab,lte,0)_:
+1 v(lab,lte,0)
-1 r(lte,0)
<= 0

c_u_gets_at_most_the_rate(dock,wifi5,0)_:
+1 v(dock,wifi5,0)
-1 r(wifi5,0)
<= 0

c_u_gets_at_most_the_rate(dock,wifi24,0)_:
+1 v(dock,wifi24,0)
-1 r(wifi24,0)
<= 0

c_u_gets_at_most_the_rate(dock,lte,0)_:
+1 v(dock,lte,0)
-1 r(lte,0)
<= 0

c_u_gets_at_most_the_rate(gate,wifi5,0)_:
+1 v(gate,wifi5,0)
-1 r(wifi5,0)
<= 0

c_u_gets_at_most_the_rate(gate,wifi24,0)_:
+1 v(gate,wifi24,0)
-1 r(wifi24,0)
<= 0

c_u_gets_at_most_the_rate(gate,lte,0)_:
+1 v(gate,lte,0)
-1 r(lte,0)
<= 0

c_u_gets_at_most_the_rate(shed,wifi5,0)_:
+1 v(shed,wifi5,0)
-1 r(wifi5,0)
<= 0

c_u_gets_at_most_the_rate(shed,wifi24,0)_:
+1 v(shed,wifi24,0)
-1 r(wifi24,0)
<= 0

c_u_gets_at_most_the_rate(shed,lte,0)_:
+1 v(shed,lte,0)
-1 r(lte,0)
<= 0

c_u_gets_only_as_a_member(lobby,wifi5,0)_:
+1 v(lobby,wifi5,0)
-400 x(lobby,wifi5,0)
<= 0

c_u_gets_only_as_a_member(lobby,wifi24,0)_:
+1 v(lobby,wifi24,0)
-72 x(lobby,wifi24,0)
<= 0

c_u_gets_only_as_a_member(lobby,lte,0)_:
+1 v(lobby,lte,0)
-50 x(lobby,lte,0)
<= 0

c_u_gets_only_as_a_member(office,wifi5,0)_:
+1 v(office,wifi5,0)
-300 x(office,wifi5,0)
<= 0

c_u_gets_only_as_a_member(office,wifi24,0)_:
+1 v(office,wifi24,0)
-65 x(office,wifi24,0)
<= 0

c_u_gets_only_as_a_member(office,lte,0)_:
+1 v(office,lte,0)
-45 x(office,lte,0)
<= 0

c_u_gets_only_as_a_member(lab,wifi5,0)_:
+1 v(lab,wifi5,0)
-240 x(lab,wifi5,0)
<= 0

c_u_gets_only_as_a_member(lab,wifi24,0)_:
+1 v(lab,wifi24,0)
-58 x(lab,wifi24,0)
<= 0

c_u_gets_only_as_a_member(lab,lte,0)_:
+1 v(lab,lte,0)
-40 x(lab,lte,0)
<= 0

c_u_gets_only_as_a_member(dock,wifi5,0)_:
+1 v(dock,wifi5,0)
<= 0

c_u_gets_only_as_a_member(dock,wifi24,0)_:
+1 v(dock,wifi24,0)
-43.3 x(dock,wifi24,0)
<= 0

c_u_gets_only_as_a_member(dock,lte,0)_:
+1 v(dock,lte,0)
-37.5 x(dock,lte,0)
<= 0

c_u_gets_only_as_a_member(gate,wifi5,0)_:
+1 v(gate,wifi5,0)
<= 0

c_u_gets_only_as_a_member(gate,wifi24,0)_:
+1 v(gate,wifi24,0)
-6.5 x(gate,wifi24,0)
<= 0

c_u_gets_only_as_a_member(gate,lte,0)_:
+1 v(gate,lte,0)
-30 x(gate,lte,0)
<= 0

c_u_gets_only_as_a_member(shed,wifi5,0)_:
+1 v(shed,wifi5,0)
<= 0

c_u_gets_only_as_a_member(shed,wifi24,0)_:
+1 v(shed,wifi24,0)
<= 0

c_u_gets_only_as_a_member(shed,lte,0)_:
+1 v(shed,lte,0)
-2 x(shed,lte,0)
<= 0

c_u_slowest_is_a_member(lobby,wifi5,0)_:
-1 x(lobby,wifi5,0)
+1 s(lobby,wifi5,0)
<= 0

c_u_slowest_is_a_member(lobby,wifi24,0)_:
-1 x(lobby,wifi24,0)
+1 s(lobby,wifi24,0)
<= 0

c_u_slowest_is_a_member(lobby,lte,0)_:
-1 x(lobby,lte,0)
+1 s(lobby,lte,0)
<= 0

c_u_slowest_is_a_member(office,wifi5,0)_:
-1 x(office,wifi5,0)
+1 s(office,wifi5,0)
<= 0

c_u_slowest_is_a_member(office,wifi24,0)_:
-1 x(office,wifi24,0)
+1 s(office,wifi24,0)
<= 0

c_u_slowest_is_a_member(office,lte,0)_:
-1 x(office,lte,0)
+1 s(office,lte,0)
<= 0

c_u_slowest_is_a_member(lab,wifi5,0)_:
-1 x(lab,wifi5,0)
+1 s(lab,wifi5,0)
<= 0

c_u_slowest_is_a_member(lab,wifi24,0)_:
-1 x(lab,wifi24,0)
+1 s(lab,wifi24,0)
<= 0

c_u_slowest_is_a_member(lab,lte,0)_:
-1 x(lab,lte,0)
+1 s(lab,lte,0)
<= 0

c_u_slowest_is_a_member(dock,wifi5,0)_:
-1 x(dock,wifi5,0)
+1 s(dock,wifi5,0)
<= 0

c_u_slowest_is_a_member(dock,wifi24,0)_:
-1 x(dock,wifi24,0)
+1 s(dock,wifi24,0)
<= 0

c_u_slowest_is_a_member(dock,lte,0)_:
-1 x(dock,lte,0)
+1 s(dock,lte,0)
<= 0

c_u_slowest_is_a_member(gate,wifi5,0)_:
-1 x(gate,wifi5,0)
+1 s(gate,wifi5,0)
<= 0

c_u_slowest_is_a_member(gate,wifi24,0)_:
-1 x(gate,wifi24,0)
+1 s(gate,wifi24,0)
<= 0

c_u_slowest_is_a_member(gate,lte,0)_:
-1 x(gate,lte,0)
+1 s(gate,lte,0)
<= 0

c_u_slowest_is_a_member(shed,wifi5,0)_:
-1 x(shed,wifi5,0)
+1 s(shed,wifi5,0)
<= 0

c_u_slowest_is_a_member(shed,wifi24,0)_:
-1 x(shed,wifi24,0)
+1 s(shed,wifi24,0)
<= 0

c_u_slowest_is_a_member(shed,lte,0)_:
-1 x(shed,lte,0)
+1 s(shed,lte,0)
<= 0

c_e_has_slowest_member(wifi5,0)_:
-1 a(wifi5,0)
+1 s(lobby,wifi5,0)
+1 s(office,wifi5,0)
+1 s(lab,wifi5,0)
+1 s(dock,wifi5,0)
+1 s(gate,wifi5,0)
+1 s(shed,wifi5,0)
= 0

c_e_has_slowest_member(wifi24,0)_:
-1 a(wifi24,0)
+1 s(lobby,wifi24,0)
+1 s(office,wifi24,0)
+1 s(lab,wifi24,0)
+1 s(dock,wifi24,0)
+1 s(gate,wifi24,0)
+1 s(shed,wifi24,0)
= 0

c_e_has_slowest_member(lte,0)_:
-1 a(lte,0)
+1 s(lobby,lte,0)
+1 s(office,lte,0)
+1 s(lab,lte,0)
+1 s(dock,lte,0)
+1 s(gate,lte,0)
+1 s(shed,lte,0)
= 0

c_e_rate_of_slowest(wifi5,0)_:
+1 r(wifi5,0)
-400 s(lobby,wifi5,0)
-300 s(office,wifi5,0)
-240 s(lab,wifi5,0)
= 0

c_e_rate_of_slowest(wifi24,0)_:
+1 r(wifi24,0)
-72 s(lobby,wifi24,0)
-65 s(office,wifi24,0)
-58 s(lab,wifi24,0)
-43.3 s(dock,wifi24,0)
-6.5 s(gate,wifi24,0)
= 0

c_e_rate_of_slowest(lte,0)_:
+1 r(lte,0)
-50 s(lobby,lte,0)
-45 s(office,lte,0)
-40 s(lab,lte,0)
-37.5 s(dock,lte,0)
-30 s(gate,lte,0)
-2 s(shed,lte,0)
= 0

bounds
   0 <= v(lobby,wifi5,0) <= +inf
   0 <= v(lobby,wifi24,0) <= +inf
   0 <= v(lobby,lte,0) <= +inf
   0 <= v(office,wifi5,0) <= +inf
   0 <= v(office,wifi24,0) <= +inf
   0 <= v(office,lte,0) <= +inf
   0 <= v(lab,wifi5,0) <= +inf
   0 <= v(lab,wifi24,0) <= +inf
   0 <= v(lab,lte,0) <= +inf
   0 <= v(dock,wifi5,0) <= +inf
   0 <= v(dock,wifi24,0) <= +inf
   0 <= v(dock,lte,0) <= +inf
   0 <= v(gate,wifi5,0) <= +inf
   0 <= v(gate,wifi24,0) <= +inf
   0 <= v(gate,lte,0) <= +inf
   0 <= v(shed,wifi5,0) <= +inf
   0 <= v(shed,wifi24,0) <= +inf
   0 <= v(shed,lte,0) <= +inf
   0 <= a(wifi5,0) <= 1
   0 <= a(wifi24,0) <= 1
   0 <= a(lte,0) <= 1
   0 <= y(wifi5) <= 1
   0 <= y(wifi24) <= 1
   0 <= y(lte) <= 1
   0 <= x(lobby,wifi5,0) <= 1
   0 <= x(lobby,wifi24,0) <= 1
   0 <= x(lobby,lte,0) <= 1
   0 <= x(office,wifi5,0) <= 1
   0 <= x(office,wifi24,0) <= 1
   0 <= x(office,lte,0) <= 1
   0 <= x(lab,wifi5,0) <= 1
   0 <= x(lab,wifi24,0) <= 1
   0 <= x(lab,lte,0) <= 1
   0 <= x(dock,wifi5,0) <= 1
   0 <= x(dock,wifi24,0) <= 1
   0 <= x(dock,lte,0) <= 1
   0 <= x(gate,wifi5,0) <= 1
   0 <= x(gate,wifi24,0) <= 1
   0 <= x(gate,lte,0) <= 1
   0 <= x(shed,wifi5,0) <= 1
   0 <= x(shed,wifi24,0) <= 1
   0 <= x(shed,lte,0) <= 1
   0 <= r(wifi5,0) <= 400
   0 <= r(wifi24,0) <= 72
   0 <= r(lte,0) <= 50
   0 <= s(lobby,wifi5,0) <= 1
   0 <= s(lobby,wifi24,0) <= 1
   0 <= s(lobby,lte,0) <= 1
   0 <= s(office,wifi5,0) <= 1
   0 <= s(office,wifi24,0) <= 1
   0 <= s(office,lte,0) <= 1
   0 <= s(lab,wifi5,0) <= 1
   0 <= s(lab,wifi24,0) <= 1
   0 <= s(lab,lte,0) <= 1
   0 <= s(dock,wifi5,0) <= 1
   0 <= s(dock,wifi24,0) <= 1
   0 <= s(dock,lte,0) <= 1
   0 <= s(gate,wifi5,0) <= 1
   0 <= s(gate,wifi24,0) <= 1
   0 <= s(gate,lte,0) <= 1
   0 <= s(shed,wifi5,0) <= 1
   0 <= s(shed,wifi24,0) <= 1
   0 <= s(shed,lte,0) <= 1
binary
  a(wifi5,0)
  a(wifi24,0)
  a(lte,0)
  y(wifi5)
  y(wifi24)
  y(lte)
  x(lobby,wifi5,0)
  x(lobby,wifi24,0)
  x(lobby,lte,0)
  x(office,wifi5,0)
  x(office,wifi24,0)
  x(office,lte,0)
  x(lab,wifi5,0)
  x(lab,wifi24,0)
  x(lab,lte,0)
  x(dock,wifi5,0)
  x(dock,wifi24,0)
  x(dock,lte,0)
  x(gate,wifi5,0)
  x(gate,wifi24,0)
  x(gate,lte,0)
  x(shed,wifi5,0)
  x(shed,wifi24,0)
  x(shed,lte,0)
  s(lobby,wifi5,0)
  s(lobby,wifi24,0)
  s(lobby,lte,0)
  s(office,wifi5,0)
  s(office,wifi24,0)
  s(office,lte,0)
  s(lab,wifi5,0)
  s(lab,wifi24,0)
  s(lab,lte,0)
  s(dock,wifi5,0)
  s(dock,wifi24,0)
  s(dock,lte,0)
  s(gate,wifi5,0)
  s(gate,wifi24,0)
  s(gate,lte,0)
  s(shed,wifi5,0)
  s(shed,wifi24,0)
  s(shed,lte,0)
end
