! Models: gtap gtap_a2m gtap_quota
! Makes capital slow to move between activities, which is the usual remedy for an unstable start.
! The nearer ETRAE is to zero, the slower capital moves. To choose another value, follow this with
!     parameter ETRAE(ENDWC, REG) = -0.3;
parameter ENDOWFLAG(ENDWC, "mobile") = 0;
parameter ENDOWFLAG(ENDWC, "sluggish") = 1;
parameter ETRAE(ENDWC, REG) = -1;
