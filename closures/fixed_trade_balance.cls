! Models: gtap gtap_a2m gtap_quota
! Fixes the trade balance of a region, or of each in a set, as a share of world income:
!     closure = fixed_trade_balance("NAmerica");
! The region's investment then follows its own saving, and not its rate of return.
! One region at least must stay free, as the balances sum to zero: see all_trade_balances.
swap cgdslack(<p1>) = del_tbalry(<p1>);
