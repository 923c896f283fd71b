! Models: gtap gtap_a2m gtap_quota
! Dixon and Rimmer's setting: investment, government spending and trade balances are fixed, so
! that private consumption measures welfare. Apply it after gtap_standard.
swap ug = dpgov;
swap qinv(OTHERREG) = cgdslack(OTHERREG);
swap del_tbalry(OTHERREG) = dpsave(OTHERREG);
! The first region's trade balance follows from the others'. Real results are the same whichever
! region that is.
swap qinv(FIRSTREG) = dpsave(FIRSTREG);
