"""Exports, imports and the market for output that is sold at home."""

from .production import *

qq = model.variable("qq", c, label="use of a commodity")
qe = model.define("qe", c, equals=qx[c] * (pe[c] / px[c]) ** SIGE[c], label="exports")
qd = model.define("qd", c, equals=qx[c] * (pd[c] / px[c]) ** SIGE[c], label="output sold at home")
qm = model.define("qm", c, equals=qq[c] * (pmix[c] / pm[c]) ** SIGM[c], label="imports")

wanted = qq[c] * (pmix[c] / pd[c]) ** SIGM[c]
model.equation(
    "E_pd",
    Eq(where(LOCAL[c] > 0, qd[c] / wanted, pd[c] / cpi), 1),
    label="supply to the home market equals demand; with no such market, pd follows the cpi",
)

exports = er * pwe[c] * FOB[c] * qe[c]
imports = er * pwm[c] * CIF[c] * qm[c]
