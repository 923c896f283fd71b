"""Sets, data, and the balanced benchmark made from them. A name ending in 0 is a starting value."""

from typing import Any

from sympy import Abs

from linear_cge import Eq, Model, initial, position, share, total, where

model = Model("akm")

REG = model.set("REG", label="regions")
COM = model.set("COM", label="goods, each made by one sector")
FAC = model.set("FAC", label="primary factors, labour first")
SPEC = model.set("SPEC", label="sector-specific factors", subset_of=FAC)
KRUG = model.set("KRUG", label="sectors that the closures make Krugman", subset_of=COM)
MELZ = model.set("MELZ", label="sectors that the closures make Melitz", subset_of=COM)
MOBL = model.difference("MOBL", FAC, SPEC, label="mobile factors")

r, s, d = REG.indices("r s d")  # any region, a source, a destination
c, j = COM.indices("c j")  # a good, a sector that uses goods
f = FAC.index("f")
m = MOBL.index("m")

FIRSTREG = model.subset("FIRSTREG", r, Eq(position(r), 1), label="the numeraire's region")
LABOUR = model.subset("LABOUR", m, Eq(position(m), 1), label="labour")
first, lab = FIRSTREG.index("first"), LABOUR.index("lab")

model.check(
    (position(f) > 1) | ~SPEC.has(f), "the first factor of FAC is labour, so it cannot be in SPEC"
)
model.check(~(KRUG.has(c) & MELZ.has(c)), "a sector cannot be in both KRUG and MELZ")

TRAD = model.data("TRAD", c, s, d, at_least=0, label="sales from s to d, before tariff")
TARF = model.data("TARF", c, s, d, above=-1, label="tariff rate")
VINT = model.data("VINT", c, j, r, label="intermediate inputs, after tariff")
VCON = model.data("VCON", c, r, at_least=0, label="consumption, after tariff")
VFAC = model.data("VFAC", f, j, r, at_least=0, label="factor payments")
VLEI = model.data("VLEI", r, at_least=0, label="leisure, valued at the wage")
COMP = model.data("COMP", label="1 if households and firms buy one basket, else 0")
model.check(Eq(COMP, 0) | Eq(COMP, 1), "COMP must be 0 or 1")
model.check(total(c, VCON[c, r]) > 0, "VCON must give every region some consumption")
# Published input-output tables have the odd negative cell, such as a sale of scrap.
model.check(VINT[c, j, r] >= 0, "VINT is expected to be at least 0", warn=True)


def starting(name: str, *indices: Any, equals: Any, label: str = "", keep: bool = False) -> Any:
    """A coefficient that stays at its value before the shock."""
    return model.coefficient(name, *indices, equals=initial(equals), label=label, keep=keep)


BOUGHT0 = starting("BOUGHT0", c, s, d, equals=TRAD[c, s, d] * (1 + TARF[c, s, d]))
SALES0 = starting("SALES0", j, r, equals=total(d, TRAD[j, r, d]))
COSTS0 = starting("COSTS0", j, r, equals=total(c, VINT[c, j, r]) + total(f, VFAC[f, j, r]))
SUPPLY0 = starting("SUPPLY0", c, r, equals=total(s, BOUGHT0[c, s, r]))
USES0 = starting("USES0", c, r, equals=total(j, VINT[c, j, r]) + VCON[c, r])
WORLD0 = starting("WORLD0", equals=total(c, r, VCON[c, r]), label="world consumption")


def check_balance(one: Any, other: Any, size: Any, message: str) -> None:
    """Shares would hide unbalanced data. The margin allows for single precision."""
    allowed = 1e-5 * size + 1e-10 * WORLD0
    model.check(Abs(one - other) <= allowed, f"the data do not balance: {message}")


check_balance(
    SALES0[j, r],
    COSTS0[j, r],
    total(d, TRAD[j, r, d]),
    "a sector's sales (TRAD) must equal its costs (VINT and VFAC)",
)
check_balance(
    SUPPLY0[c, r],
    USES0[c, r],
    total(s, TRAD[c, s, r]),
    "purchases of a good after tariff (TRAD and TARF) must equal its uses (VINT and VCON)",
)

# What rounding is left goes into costs and consumption, so that Walras' law holds exactly.
to_sales = where(COSTS0[j, r] > 0, SALES0[j, r] / COSTS0[j, r])
FACTOR0 = starting("FACTOR0", f, j, r, equals=VFAC[f, j, r] * to_sales)
ADDED0 = starting("ADDED0", j, r, equals=total(f, FACTOR0[f, j, r]), label="value added")
INPUTS0 = starting("INPUTS0", j, r, equals=total(c, VINT[c, j, r]) * to_sales)
FINAL0 = starting("FINAL0", c, r, equals=SUPPLY0[c, r] - total(j, VINT[c, j, r] * to_sales))
GOODS0 = starting("GOODS0", r, equals=total(c, FINAL0[c, r]), label="consumption of goods")
INCOME0 = starting("INCOME0", r, equals=GOODS0[r] + VLEI[r], label="full income", keep=True)
DEFICIT0 = starting(
    "DEFICIT0", r, equals=total(c, s, TRAD[c, s, r] - TRAD[c, r, s]), label="deficit", keep=True
)

# With one composite intermediate, every user's basket has the shares of the region's whole use.
one_basket, pooled = Eq(COMP, 1), share(c, SUPPLY0[c, r])
CONSHR = starting("CONSHR", c, r, equals=where(one_basket, pooled, share(c, FINAL0[c, r])))
INTSHR = starting("INTSHR", c, j, r, equals=where(one_basket, pooled, share(c, VINT[c, j, r])))

# The prices and quantities that link the parts of the model
pcomp = model.variable("pcomp", c, r, label="price of the composite good")
qcomp = model.variable("qcomp", c, r, label="use of the composite good")
pinput = model.variable("pinput", j, r, label="price of the composite input")
qinput = model.variable("qinput", j, r, label="use of the composite input, fixed costs included")
trade = model.variable("trade", c, s, d, label="value of sales from s to d, before tariff")
pfac = model.variable("pfac", f, j, r, label="price of a factor in a sector")
wage = model.variable("wage", m, r, label="price of a mobile factor")
