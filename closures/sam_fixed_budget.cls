! Models: sam
! The government's real saving is fixed. All consumers' income tax rates move by the same points.
swap tyall = gsav;
