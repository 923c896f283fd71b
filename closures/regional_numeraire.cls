! Models: gtap gtap_a2m gtap_quota
! Measures all prices against the price index of one region's endowments, and not the world's:
!     closure = regional_numeraire("NAmerica");
! Quantities, relative prices and welfare stay as they were.
swap pfactwld = pfactor(<p1>);
