"""The power of each tax, so that a shock can name a final rate, as in `target% 5`.

Every power is the value with the tax over the value without it, so a subsidy is a negative rate.
"""

from .income import *


def taxed(tax: Any, with_tax: Any, without: Any, shifter: Any = 1) -> None:
    """A flow of zero shows no rate, and counts as untaxed."""
    model.tax(tax, initial(where(without > 0, with_tax / without, 1)) * shifter * tax)


taxed(tms[c, s, d], VMSB[c, s, d], VCIF[c, s, d], shifter=tm[c, d])
taxed(txs[c, s, d], VFOB[c, s, d], VXSB[c, s, d], shifter=tx[c, s])
taxed(to[c, a, r], MAKEB[c, a, r], MAKES[c, a, r])
taxed(tfe[e, a, r], EVFP[e, a, r], EVFB[e, a, r])
taxed(tinc[e, a, r], EVFB[e, a, r], EVOS[e, a, r])
taxed(tfd[c, a, r], VDFP[c, a, r], VDFB[c, a, r])
taxed(tfm[c, a, r], VMFP[c, a, r], VMFB[c, a, r])
taxed(tgd[c, r], VDGP[c, r], VDGB[c, r])
taxed(tgm[c, r], VMGP[c, r], VMGB[c, r])
taxed(tid[c, r], VDIP[c, r], VDIB[c, r])
taxed(tim[c, r], VMIP[c, r], VMIB[c, r])

# The standard closure has tpdall and tpmall exogenous, and a swap may fix tpd or tpm instead.
taxed(tpdall[c, r], VDPP[c, r], VDPB[c, r], shifter=tpreg[r])
taxed(tpmall[c, r], VMPP[c, r], VMPB[c, r], shifter=tpreg[r])
taxed(tpd[c, r], VDPP[c, r], VDPB[c, r])
taxed(tpm[c, r], VMPP[c, r], VMPB[c, r])
