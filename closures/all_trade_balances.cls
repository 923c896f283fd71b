! Models: gtap gtap_a2m gtap_quota
! Fixes every region's trade balance as a share of world income:
!     closure = all_trade_balances;
! The balances sum to zero, so the first region's follows from the others'.
closure = fixed_trade_balance(OTHERREG);
