! Models: sam
! Factors are fully employed, and investment follows saving. The government's saving takes up any
! change in its budget, and the exchange rate keeps foreign saving as it is.
exogenous
    cpi                      ! the numeraire
    qf tfp                   ! factors and their productivity
    pwm pwe fsav remit       ! the rest of the world
    qg transfers             ! government spending
    tm te ts ta ty tyall     ! tax rates
    mps mpsall;              ! saving rates
rest endogenous;
