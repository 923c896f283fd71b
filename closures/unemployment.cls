! Models: gtap gtap_a2m gtap_quota
! Fixes the real wage of a kind of labour in a region, and lets its employment move:
!     closure = unemployment("UnSkLab", "NAmerica");
! Either argument may be a set. The wage is before income tax, over the price of private spending.
swap qe(<p1>, <p2>) = pebfactreal(<p1>, <p2>);
