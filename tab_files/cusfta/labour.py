"""Labour demand and budgets.

With an outside good these only keep the accounts: that sector takes up the labour and the income
left over. Without one, the closure fixes `labour` and `d_deficit`, and they set wages.
"""

from linear_cge import is_exogenous, position

from .industries import *

FIRSTREG = model.subset("FIRSTREG", r, Eq(position(r), 1), label="the numeraire's region")
OTHERREG = model.difference("OTHERREG", REG, FIRSTREG, label="the other regions")

# Receipts go to variable costs, to fixed costs, and to this share of profit before entry costs.
PROFITSHR = model.coefficient("PROFITSHR", i, equals=(SIGM[i] - 1) / (SIGM[i] * PARE[i]))
fixed_costs = (1 / SIGM[i] - PROFITSHR[i]) * total(s, TRAD[i, s, r])
# Under free entry, what an entrant expects is what it pays to enter.
paid_to_enter = initial(PROFITSHR[i] * RECEIPTS[i, r]) * firms[i, r] * profit[i, r] * wage[r]
entry_costs = where(is_exogenous(firms[i, r]), 0, paid_to_enter)
WAGEBILL = model.coefficient(
    "WAGEBILL",
    r,
    equals=total(i, (1 - ALFA[i]) * VARCOST[i, r] + fixed_costs + entry_costs),
    label="labour income from production, fixed costs and entry, appendix (86)",
)
labour = model.define(
    "labour",
    r,
    equals=where(initial(WAGEBILL[r]) > 0, WAGEBILL[r] / initial(WAGEBILL[r]) / wage[r], 1),
    label="labour that the industries use",
)

# Under free entry the deficits sum to zero. The closure leaves the first free, and a result of
# zero for it is Walras' law.
FINAL = model.coefficient("FINAL", r, equals=initial(total(i, PURCHASES[i, r] - INPUTS[i, r])))
first = FIRSTREG.index("first")
d_deficit = model.define(
    "d_deficit",
    r,
    equals=(FINAL[r] * budget[r] - initial(WAGEBILL[r]) * wage[r] * labour[r])
    / total(first, wage[first]),
    change=True,
    label="households' spending less labour income, in the first region's wage",
)

# Profits and tariff revenue reach no budget here, so a closure that sets wages must have none.
wages_are_given = Eq(total(r, where(is_exogenous(wage[r]) & ~is_exogenous(labour[r]), 0, 1)), 0)
model.check(
    wages_are_given | Eq(ALFA[i], 0),
    "a closure with endogenous wages, such as cusfta_ge, needs ALFA = 0",
)
model.check(
    wages_are_given | Eq(TREV, 0),
    "a closure with endogenous wages, such as cusfta_ge, needs TREV = 0",
)
model.check(
    wages_are_given | ~is_exogenous(firms[i, r]),
    "a closure with endogenous wages needs free entry, so firms must be endogenous",
)
model.check(
    wages_are_given | (FINAL[r] > 0),
    "a closure with endogenous wages, such as cusfta_ge, needs purchases in TRAD by every region",
)
