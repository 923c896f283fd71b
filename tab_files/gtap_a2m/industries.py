"""Finds which industries the closure has made Melitz, and checks that they can be."""

from linear_cge import is_exogenous

from .modifications import *

# The closure alone makes an industry Melitz. In the others the firm variables affect nothing, and
# large stand-in parameters keep them about as tame as the quantities that they shadow.
swaps_made = total(s, where(is_exogenous(fqbundle[c, s]) | is_exogenous(d_revMeltot[c, s]), 1))
swaps_made += total(
    s, link, where(is_exogenous(f_as[c, s, link]) | is_exogenous(f_txMel[c, s, link]), 1)
)
MELITZ = model.coefficient(
    "MELITZ", c, equals=where(swaps_made > 0, 1), keep=True, label="1 for a Melitz industry"
)
is_armington = Eq(MELITZ[c], 0)
model.check(
    is_armington | (SIGMA[c] > 1),
    'a Melitz industry needs SIGMA above 1, as in: parameter SIGMA("Food") = 3',
)
model.check(
    # The allowance is for rounding, in single precision or in SIGMA - 1.
    is_armington | (PARETO[c] >= (SIGMA[c] - 1) * (1 - 1e-6)),
    'a Melitz industry needs PARETO of at least SIGMA - 1, as in: parameter PARETO("Food") = 3',
)
model.check(Eq(MELITZ[m], 0), "a margin commodity cannot be Melitz, as (7) leaves out margin sales")
model.check(
    is_armington | Eq(MAKES[c, a, r], 0) | (MAKESACTSHR[c, a, r] > 1 - 1e-6),
    "an activity that makes a Melitz commodity must make nothing else",
)
SIG = model.coefficient("SIG", c, equals=where(is_armington, 20, SIGMA[c]), keep=True)
ALPHA = model.coefficient("ALPHA", c, equals=where(is_armington, 20, PARETO[c]))
