! Models: gtap gtap_a2m gtap_quota
! Fixes the real GDP of a region, or of each in a set, and finds the productivity that gives it:
!     closure = gdp_target("NAmerica");
!     shock qgdp("NAmerica") = 3;
! afereg raises the productivity of all the region's endowments alike.
swap afereg(<p1>) = qgdp(<p1>);
