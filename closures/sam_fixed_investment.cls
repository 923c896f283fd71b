! Models: sam
! Investment is fixed. All consumers' saving rates move by the same points to pay for it.
swap mpsall = qinv;
