! Models: gtap_a2m
! Turns an industry of gtap_a2m, or a set of them, back to Armington, whichever of the swaps in
! a2m_melitz.cls were made. "linear-cge a2m" makes its Armington run with this:
!     closure = a2m_armington("Textiles");
! If you add a swap of your own to a2m_melitz.cls, undo it here.
rest endogenous;   ! Only a closure that is complete may be changed.
exogenous txMel(<p1>, REG, LINK) aoMel(<p1>, REG) as(<p1>, REG, LINK) num(<p1>, REG);
endogenous f_txMel(<p1>, REG, LINK) fqbundle(<p1>, REG) f_as(<p1>, REG, LINK) d_revMeltot(<p1>, REG);
