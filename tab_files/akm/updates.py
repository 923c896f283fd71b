"""The data after the shock. They balance, so that a further run can start from them."""

from sympy import exp, log

from .accounts import *

model.update(TRAD[c, s, d], SOLD[c, s, d])
model.update(TARF[c, s, d], POWER[c, s, d] - 1)
model.update(VFAC[f, j, r], initial(VFAC[f, j, r]) * pfac[f, j, r] * qfac[f, j, r])
model.update(VLEI[r], initial(VLEI[r]) * plabour * leisure[r])

# With one basket, the model uses only the row and column totals of VINT and VCON. What each cell
# has beyond its pooled value sums to zero both ways, so any common factor on that part keeps the
# totals right. This one is no larger than any user's spending, so no cell turns negative.
SLOWEST = model.coefficient(
    "SLOWEST",
    r,
    equals=consumer_spending
    * exp(-total(j, Abs(log(pint[j, r] * qint[j, r] / consumer_spending)))),
)


def purchases(cell: Any, modelled: Any, spending: Any) -> Any:
    rest_moves_with = where(one_basket, SLOWEST[r], spending)
    return initial(cell) * rest_moves_with + modelled * (spending - rest_moves_with)


model.update(
    VINT[c, j, r], purchases(VINT[c, j, r], INPUTS0[j, r] * INTSHR[c, j, r], input_spending)
)
model.update(VCON[c, r], purchases(VCON[c, r], GOODS0[r] * CONSHR[c, r], consumer_spending))
