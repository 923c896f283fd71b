! Models: sam
! The exchange rate is fixed against consumer prices, and foreign saving moves instead.
swap fsav = er;
