"""Market structure: how many firms enter, how many sell in each market, and their productivity.

Free entry and selection each have a slack variable. Where it is exogenous, the condition binds.
Where it is endogenous, the condition is idle and `firms` or `cutoff` is exogenous instead.

                entryslack   selectslack
    Armington   endogenous   endogenous
    Krugman     exogenous    endogenous
    Melitz      exogenous    exogenous
"""

from linear_cge import is_exogenous

from .benchmark import *

# Entry. Zero profit spends a constant share of the composite input on it: 1/SIGM in (2.10), and
# (SIGM - 1)/(PARE SIGM) in (2.14). So one equation serves Krugman and Melitz.
firms = model.variable("firms", c, s, label="firms that enter")
fentry = model.variable("fentry", c, s, label="Krugman fixed cost, or Melitz entry cost")
entryslack = model.variable("entryslack", c, s, label="exogenous under free entry")
free_entry = is_exogenous(entryslack[c, s])

# A trace of sales stands for a zero, unless EARN says that an earlier run closed the sector.
EARN = model.data(
    "EARN",
    c,
    s,
    default=1,
    at_most=1,
    label="share of its entry cost that a firm earns: under 1 if closed",
)
has_firms = SALES0[c, s] > where(EARN[c, s] < 1, 0, 1e-9 * INCOME0[s])
model.equation(
    "E_firms",
    Eq(
        firms[c, s] * fentry[c, s] * entryslack[c, s],
        where(has_firms | ~free_entry, qinput[c, s], 1),
    ),
    label="free entry, (2.10) and (2.14)",
)
model.free_entry(firms[c, s], entryslack[c, s], size=where(has_firms, 1), earnings=EARN[c, s])

SIGM = model.data("SIGM", c, above=0, label="substitution among sources or varieties")
model.check(~free_entry | (SIGM[c] > 1), "SIGM must be above 1 in a Krugman or Melitz sector")
LOVE = model.coefficient(
    "LOVE", c, s, equals=where(free_entry, 1 / (SIGM[c] - 1)), label="love of variety"
)

# Selection. Fixed costs take the constant share (PARE + 1 - SIGM)/(PARE SIGM) of each link's sales.
sellers = model.variable("sellers", c, s, d, label="firms from s that sell in d")
cutoff = model.variable("cutoff", c, s, d, label="lowest productivity that sells in d")
fcost = model.variable("fcost", c, s, d, label="Melitz fixed cost of selling in d")
selectslack = model.variable("selectslack", c, s, d, label="exogenous under Melitz selection")
model.equation(
    "E_cutoff",
    Eq(sellers[c, s, d] * fcost[c, s, d] * pinput[c, s] * selectslack[c, s, d], trade[c, s, d]),
    label="the marginal seller earns nothing, (2.13)",
)
selective_links = total(d, where(is_exogenous(selectslack[c, s, d]), 1))
melitz = selective_links > 0
model.check(
    ~melitz | (free_entry & Eq(selective_links, total(d, 1))),
    "a Melitz sector needs entryslack exogenous, and selectslack exogenous for every destination",
)

PARE = model.data("PARE", c, default=0, label="Pareto shape of productivity")
model.check(~melitz | (PARE[c] > SIGM[c] - 1), "PARE must be above SIGM - 1 in a Melitz sector")
SHAPE = model.coefficient("SHAPE", c, s, equals=where(melitz, PARE[c]), label="PARE where it acts")
survivors = firms[c, s] * cutoff[c, s, d] ** -SHAPE[c, s]
model.equation(
    "E_sellers", Eq(sellers[c, s, d], survivors), label="firms above the cut-off, (3.57)"
)
avprod = model.define(
    "avprod", c, s, d, equals=cutoff[c, s, d], label="representative productivity, (3.48)"
)

# Section 4: where this ratio is below 1, some firms export to d without selling at home.
cutratio = model.define(
    "cutratio",
    c,
    s,
    d,
    equals=cutoff[c, s, d] / cutoff[c, s, s],
    label="cut-off in d over the cut-off at home, (4.4)",
)
# No change depends on the levels of fixed costs, but the level of the ratio does.
FCST = model.data(
    "FCST", c, s, d, default=1, at_least=0, moves_with=fcost[c, s, d], label="level of fixed costs"
)
sells_on_both = melitz & (TRAD[c, s, d] > 0) & (TRAD[c, s, s] > 0)
model.check(~melitz | Eq(TRAD[c, s, d], 0) | (FCST[c, s, d] > 0), "FCST must be above 0 where sold")
home_sellers, sellers_in_d = TRAD[c, s, s] / FCST[c, s, s], TRAD[c, s, d] / FCST[c, s, d]
CUTRATIO0 = starting(
    "CUTRATIO0",
    c,
    s,
    d,
    equals=where(sells_on_both, (home_sellers / sellers_in_d) ** (1 / PARE[c])),
    label="starting level of cutratio, or 0 where it has none",
    keep=True,
)
