"""With FIXEDVA, the share of fixed costs follows from the terms of equation (7)."""

from .melitz import *

production_costs = to_produce / MELCOST[c, s]
production_share = production_costs * fqbundle[c, s] / qbundle[c, s]
model.equation(
    "E_fixshare",
    Eq(fixshare[c, s], where(has_fixed_value_added, SIG[c] * (1 - production_share), 1)),
    label="fixed costs are all but those of production",
)
