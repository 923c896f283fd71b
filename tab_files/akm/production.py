"""Production: one composite input pays for variable, fixed and entry costs alike."""

from linear_cge import ces_of

from .trade import *

pgoods = model.define(
    "pgoods", r, equals=ces(c, CONSHR[c, r], pcomp[c, r], 1), label="price of households' goods"
)
# The paper's (2.4) prices the one basket with pexp, which would have firms buy leisure.
paid = where(one_basket, pgoods[r], pcomp[c, r])

ESUB = model.data("ESUB", at_least=0, label="substitution among intermediates and value added")
pint = model.define(
    "pint", j, r, equals=ces(c, INTSHR[c, j, r], paid, ESUB), label="price of intermediates"
)

# A sector with no value added is given labour, so that its notional prices are well defined.
FACSHR = starting(
    "FACSHR",
    f,
    j,
    r,
    equals=where(ADDED0[j, r] > 0, FACTOR0[f, j, r] / ADDED0[j, r], where(Eq(position(f), 1), 1)),
)
pva = model.define(
    "pva", j, r, equals=ces(f, FACSHR[f, j, r], pfac[f, j, r], 1), label="price of value added"
)

ALPHA = starting("ALPHA", j, r, equals=where(SALES0[j, r] > 0, INPUTS0[j, r] / SALES0[j, r]))
model.equation(
    "E_pinput",
    Eq(pinput[j, r], ces_of((ALPHA[j, r], pint[j, r]), (1 - ALPHA[j, r], pva[j, r]), sigma=ESUB)),
    label="unit cost, (2.2) to (2.4)",
)

qint = model.define(
    "qint", j, r, equals=qinput[j, r] * (pinput[j, r] / pint[j, r]) ** ESUB, label="intermediates"
)
qva = model.define(
    "qva", j, r, equals=qinput[j, r] * (pinput[j, r] / pva[j, r]) ** ESUB, label="value added"
)
qfac = model.define(
    "qfac", f, j, r, equals=qva[j, r] * pva[j, r] / pfac[f, j, r], label="use of a factor"
)

# An index of what sector j spends on good c
input_spending = paid * qint[j, r] * (pint[j, r] / paid) ** ESUB
