"""GTAP-HET's two departures from Melitz (section 4 of the paper).

Each is off unless its parameter is 1 for a Melitz industry. With ONEPRICE an industry charges one
price on all its links. With FIXEDVA it pays fixed costs in primary factors.
"""

from ..gtap.fixed_costs import pay_in_value_added
from .firms import *


def switched_on(name: str, header: str, label: str) -> Any:
    switch = parameter(name, c, header=header, default=0, label=f"1 for {label}")
    model.check(Eq(switch[c], 0) | Eq(switch[c], 1), f"{name} must be 0 or 1")
    model.check(
        Eq(switch[c], 0) | ~is_armington, f"{name} acts only on a Melitz industry", warn=True
    )
    return Eq(switch[c] * MELITZ[c], 1)


has_fixed_value_added = switched_on("FIXEDVA", "FXVA", "fixed costs in primary factors only")
has_one_price = switched_on("ONEPRICE", "ONEP", "one price for all destinations")
production_bundles = total(link, SMV[at] * qs[at] / ptivity[at])

# One price. The paper leaves the average open. This one is output per bundle used in production:
# the harmonic mean of the links' productivities, weighted by their current sales.
ptivityAve = model.define(
    "ptivityAve",
    c,
    s,
    equals=where(has_one_price, total(link, SMV[at] * qs[at]) / production_bundles, 1),
    label="productivity averaged over links, with ONEPRICE",
)


def unless_one_price(of_a_link: Any) -> Any:
    """With ONEPRICE, the paper's (14) prices all links by the average productivity instead."""
    return where(has_one_price, ptivityAve[c, s] ** VARSHR[c], of_a_link)


# Fixed costs in primary factors. Production and set-up then use different bundles, whose prices
# over that of the average bundle are pproduce and psetup.
fixshare = model.variable(
    "fixshare",
    c,
    s,
    start=where(has_fixed_value_added, SIG[c] * (1 - VARSHR[c] / MELCOST[c, s]), 1),
    label="share of fixed costs in costs, with FIXEDVA",
)
pproduce, psetup = pay_in_value_added(
    fixed_share=where(has_fixed_value_added, fixshare[c, r] / SIG[c]),
    productivity=ao[a, r] * AOMEL[a, r],
)

# (4), (7) and (10): each kind of bundle counts at its own price.
het_production, het_set_up = pproduce[c, s], psetup[c, s]

# (12) takes the typical and the marginal firm's prices to move together, and one price breaks that.
# The cut-off still rests on what the marginal firm could sell at a markup on its own cost.
marginal_price = pbundle[c, s] * pproduce[c, s] / ptivityMin[at]
sales_at_one_price = qmin[at] * (marginal_price / pmarket[at]) ** SIG[c]
het_sales = where(has_one_price, sales_at_one_price / qmin[at], 1)
