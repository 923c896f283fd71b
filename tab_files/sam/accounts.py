"""The SAM, the roles of its accounts, and the cells that have a meaning in this model."""

from typing import Any

from sympy import Abs

from linear_cge import Eq, Model, Ne, initial, same, total, where

model = Model("sam")

# Each role is a small file that lists its accounts. Those with a list here need no file.
ROLES = {
    "COM": ("commodities", None),
    "FAC": ("factors", None),
    "HOU": ("households and enterprises", None),
    "GOV": ("the government", None),
    "INV": ("saving and investment", None),
    "ROW": ("the rest of the world", None),
    "TAX": ("taxes on production, sales and income", []),
    "MTAX": ("tariffs", ["tariffs"]),
    "ETAX": ("export taxes", ["export_taxes"]),
}
roles = [model.set(name, own, header=name, label=label) for name, (label, own) in ROLES.items()]
COM, FAC, HOU, GOV, INV, ROW, TAX, MTAX, ETAX = roles

# A compact SAM has one account for an activity and its commodity. It is then listed in both files.
ACT_LISTED = model.set("ACT_LISTED", header="ACT", label="activities")
ACT_ONLY = model.difference("ACT_ONLY", ACT_LISTED, COM, label="activities with their own account")
ACCOUNTS = model.union("ACCOUNTS", ACT_ONLY, *roles, label="all that have a role")
u, v = ACCOUNTS.indices("u v")
ACT = model.subset("ACT", u, ACT_LISTED.has(u), label="activities")

a, c, f = ACT.index("a"), COM.index("c"), FAC.index("f")
h, payer = HOU.indices("h payer")
gov, inv, row = GOV.index("gov"), INV.index("inv"), ROW.index("row")

model.check(Eq(total(gov, 1), 1), "GOV must list one account. Taxes have theirs in TAX")
model.check(Eq(total(inv, 1), 1), "INV must list one account. Add any change in stocks to it")
model.check(Eq(total(row, 1), 1), "ROW must list one account")

SAM = model.data("SAM", u, v, label="social accounting matrix")
BASE = model.coefficient("BASE", u, v, equals=initial(SAM[u, v]), label="the SAM before the shock")


def among(account: Any, *sets: Any) -> Any:
    """The condition that an account has one of these roles."""
    first, *others = sets
    return first.has(account) | among(account, *others) if others else first.has(account)


def ratio(part: Any, whole: Any) -> Any:
    """A rate or share, which is zero where there is nothing to take it of."""
    return where(Ne(whole, 0), part / whole)


def paid_to(sets: tuple[Any, ...], account: Any) -> Any:
    """What an account pays at the start to all that have these roles."""
    return total(u, where(among(u, *sets), BASE[u, account]))


# A tax may go through an account of its own, or straight to the government.
COLLECTORS = (TAX, GOV)
INSTITUTIONS = (HOU, GOV, INV, ROW)
HAS_A_PLACE = (
    (ACT.has(v) & among(u, COM, FAC, *COLLECTORS))  # costs
    | (COM.has(v) & (among(u, ACT_ONLY, ROW, MTAX, ETAX, *COLLECTORS)))  # supply
    | (among(v, *INSTITUTIONS) & COM.has(u))  # final demand and exports
    | (among(v, FAC, HOU) & among(u, TAX, *INSTITUTIONS))  # the uses of income
    | (among(v, *INSTITUTIONS) & among(u, *INSTITUTIONS))  # transfers and saving
    | (ROW.has(v) & FAC.has(u))  # factor income from abroad
    | (among(v, TAX, MTAX, ETAX) & GOV.has(u))  # revenue
)
model.check(
    HAS_A_PLACE | Eq(BASE[u, v], 0),
    "the model has no place for a payment to the first of these accounts from the second, so "
    "move it or change an account's role",
)

RECEIPTS = model.coefficient("RECEIPTS", u, equals=total(v, BASE[u, v]))
SPENDING = model.coefficient("SPENDING", u, equals=total(v, BASE[v, u]))
model.check(
    Abs(RECEIPTS[u] - SPENDING[u]) <= 1e-6 * total(v, Abs(BASE[u, v]) + Abs(BASE[v, u])),
    "each account's receipts must equal its spending",
)

# Production. A joint account makes only its own commodity, and its taxes are on production.
ADDED = model.coefficient("ADDED", a, equals=total(f, BASE[f, a]), label="value added")
OUTPUT = model.coefficient(
    "OUTPUT", a, equals=paid_to((COM, FAC, *COLLECTORS), a), label="sales of an activity"
)
MAKE = model.coefficient(
    "MAKE",
    a,
    c,
    equals=where(ACT_ONLY.has(a), BASE[a, c], where(same(a, c), OUTPUT[a])),
    label="an activity's output of a commodity",
)
SUPPLY = model.coefficient("SUPPLY", c, equals=total(a, MAKE[a, c]), label="domestic output")

# Trade, at the prices of the border and then of the home market.
FOB = model.coefficient("FOB", c, equals=total(row, BASE[c, row]), label="exports at world prices")
CIF = model.coefficient("CIF", c, equals=paid_to((ROW,), c), label="imports at world prices")
EXPORTS = model.coefficient("EXPORTS", c, equals=FOB[c] - paid_to((ETAX,), c))
IMPORTS = model.coefficient("IMPORTS", c, equals=CIF[c] + paid_to((MTAX,), c))
# What is left of a wholly exported commodity is only rounding.
left = SUPPLY[c] - EXPORTS[c]
LOCAL = model.coefficient(
    "LOCAL", c, equals=where(Abs(left) > 1e-6 * SUPPLY[c], left), label="output sold at home"
)
USE = model.coefficient("USE", c, equals=LOCAL[c] + IMPORTS[c], label="use, before sales tax")
SALESTAX = model.coefficient("SALESTAX", c, equals=where(~ACT.has(c), paid_to(COLLECTORS, c)))

CONSUMPTION = model.coefficient("CONSUMPTION", h, equals=total(c, BASE[c, h]))
INVESTMENT = model.coefficient("INVESTMENT", c, equals=total(inv, BASE[c, inv]))
GOVERNMENT = model.coefficient("GOVERNMENT", c, equals=total(gov, BASE[c, gov]))
CONSUMER = model.subset("CONSUMER", h, CONSUMPTION[h] > 0, label="households that consume")
k = CONSUMER.index("k")

model.check(BASE[f, a] >= 0, "a payment to a factor cannot be negative")
model.check(BASE[c, h] >= 0, "consumption cannot be negative")
model.check(
    (OUTPUT[a] > 0) | Eq(total(u, Abs(BASE[u, a])), 0), "an activity with costs must have sales"
)
model.check(MAKE[a, c] >= 0, "output cannot be negative")
model.check((FOB[c] >= 0) & (CIF[c] >= 0), "exports and imports cannot be negative")
model.check((EXPORTS[c] > 0) | Eq(FOB[c], 0), "an export tax must be less than the exports")
model.check((IMPORTS[c] > 0) | Eq(CIF[c], 0), "an import subsidy must be less than the imports")
model.check((FOB[c] > 0) | Eq(EXPORTS[c], 0), "an export tax needs exports")
model.check((CIF[c] > 0) | Eq(IMPORTS[c], 0), "a tariff needs imports")
model.check((USE[c] > 0) | Eq(SALESTAX[c], 0), "a sales tax needs sales at home")
model.check(LOCAL[c] >= 0, "exports cannot exceed output, so net re-exports out of imports")
model.check(total(h, CONSUMPTION[h]) > 0, "some household must consume")
model.check(total(c, INVESTMENT[c]) > 0, "INV must buy commodities, or saving has nowhere to go")
