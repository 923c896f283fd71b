"""Pure profit is zero unless the number of firms is held, or txMel is shocked.

Where there is any, the accounts treat it as an output tax. Under free entry it tells the solver
which way the number of firms would move.
"""

from .het_costs import *

# In an industry with no firms, d_revMeltot only stands in for their number.
more_profit = where(MELFIRMS[c, r] > 0, d_revMeltot[c, r])
pure_profit = MELPROFIT[c, r] + more_profit

# The updated data count pure profit in the output tax, so that they balance. The model itself
# values output at factory prices.
MAKEFAC = model.coefficient(
    "MAKEFAC",
    c,
    a,
    r,
    equals=initial(MAKEB[c, a, r]) * MELCOST[c, r] * pca[c, a, r] * qca[c, a, r],
    label="output after tax, at factory prices",
)
at_factory_prices = {MAKEB[c, a, r]: MAKEFAC[c, a, r]}
model.replace(at_factory_prices, within=["E_pb", "E_cnt_tax"])
first_profit = initial(MAKEB[c, a, r]) * (1 - MELCOST[c, r])
model.replace({MAKEB[c, a, r]: MAKEFAC[c, a, r] + first_profit}, within=["TAXROUT"])
model.replace({TAXROUT[r]: TAXROUT[r] + total(c, more_profit)})
factory_sales = initial(VCB[c, s]) * MELCOST[c, s] * pds[c, s] * qc[c, s]
profit_margin = where(initial(VCB[c, s]) > 0, total(link, link_profit) / factory_sales)
model.update(MAKEB[c, a, s], MAKEFAC[c, a, s] * (1 + profit_margin))

# Firms enter and leave as pure profit stands to what they all pay to set up.
cost_of_entry = hf[c, s] * psetup[c, s] * pbundle[c, s] * fqbundle[c, s]
entry_costs = where(has_firms, initial(VCB[c, s]) * MELENTRY[c, s] * num[c, s] * cost_of_entry)
model.free_entry(num[c, s], d_revMeltot[c, s], size=entry_costs, earnings=EARN[c, s])
