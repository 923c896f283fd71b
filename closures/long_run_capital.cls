! Models: gtap gtap_a2m gtap_quota
! Fixes the rate of return in a region, or in each of a set, and lets its capital stock move:
!     closure = long_run_capital(REG);
! Welfare and EV count what new capital earns, but not the saving that built it.
swap qe(ENDWC, <p1>) = rorc(<p1>);
