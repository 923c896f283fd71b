! Models: sam
! Fixes the real price of a factor, and lets its employment move:
!     closure = sam_unemployment("Labour");
swap qf(<p1>) = realpf(<p1>);
