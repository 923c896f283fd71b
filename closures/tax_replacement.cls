! Models: gtap gtap_a2m gtap_quota
! Fixes tax revenue as a share of income in a region, or in each of a set:
!     closure = tax_replacement("NAmerica");
! The tax on households' purchases moves, by one percentage of its power on every commodity.
swap tpreg(<p1>) = del_ttaxr(<p1>);
