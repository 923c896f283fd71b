! Models: gtap gtap_a2m gtap_quota
! The standard GTAP closure: fixed endowments, taxes and technology, and markets that clear.
exogenous
    pfactwld                                              ! the numeraire
    pop qe qesf                                           ! population and endowments
    au dppriv dpgov dpsave                                ! preferences
    to tinc tfe tfd tfm tpreg tpdall tpmall tgd tgm tid tim   ! domestic taxes
    tm tms tx txs                                         ! border taxes
    aosec aoreg aoall avasec avareg avaall                ! technology in production
    aintsec aintreg aintall afcom afsec afreg afall
    afecom afesec afereg afeall
    ams atm atf ats atd atall                             ! technology in trade
    profitslack incomeslack endwslack tradslack cgdslack psaveslack;
rest endogenous;
