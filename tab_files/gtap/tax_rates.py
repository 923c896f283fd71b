"""The power of each tax, so that a shock can name a final rate, as in `target% 5`.

Every power is the value with the tax over the value without it, so a subsidy is a negative rate.
"""

from .income import *


def declare_tax(tax: Any, with_tax: Any, without: Any, shifter: Any = 1) -> None:
    """A flow of zero shows no rate, and counts as untaxed."""
    model.tax(tax, initial(where(without > 0, with_tax / without, 1)) * shifter * tax)


declare_tax(tms[c, s, d], VMSB[c, s, d], VCIF[c, s, d], shifter=tm[c, d])
declare_tax(txs[c, s, d], VFOB[c, s, d], VXSB[c, s, d], shifter=tx[c, s])
declare_tax(to[c, a, r], MAKEB[c, a, r], MAKES[c, a, r])
declare_tax(tfe[e, a, r], EVFP[e, a, r], EVFB[e, a, r])
declare_tax(tinc[e, a, r], EVFB[e, a, r], EVOS[e, a, r])
declare_tax(tfd[c, a, r], VDFP[c, a, r], VDFB[c, a, r])
declare_tax(tfm[c, a, r], VMFP[c, a, r], VMFB[c, a, r])
declare_tax(tgd[c, r], VDGP[c, r], VDGB[c, r])
declare_tax(tgm[c, r], VMGP[c, r], VMGB[c, r])
declare_tax(tid[c, r], VDIP[c, r], VDIB[c, r])
declare_tax(tim[c, r], VMIP[c, r], VMIB[c, r])

# The standard closure has tpdall and tpmall exogenous, and a swap may fix tpd or tpm instead.
declare_tax(tpdall[c, r], VDPP[c, r], VDPB[c, r], shifter=tpreg[r])
declare_tax(tpmall[c, r], VMPP[c, r], VMPB[c, r], shifter=tpreg[r])
declare_tax(tpd[c, r], VDPP[c, r], VDPB[c, r])
declare_tax(tpm[c, r], VMPP[c, r], VMPB[c, r])
