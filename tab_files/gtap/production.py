"""Production: nested CES costs, technical change, and the make matrix."""

from linear_cge import ces, ces_of, same, share

from .flows import *

ESUBD = parameter("ESUBD", c, r, header="ESBD", at_least=0, label="domestic against imported")


def armington_price(
    user: str, bought: Any, imported: Any, home_price: Any, import_price: Any, home: Any = None
) -> Any:
    """One user's price of commodity c in r. One who buys nothing has fixed shares of a half.

    `home` is what is bought at home. Only from that does a tiny home share keep its digits.
    """
    home = bought - imported if home is None else home
    at, buys = bought.subscripts, initial(bought) > 0
    shares = model.coefficient(
        f"{user}MSHR", *at, equals=where(buys, initial(imported / bought), 0.5)
    )
    home_shares = model.coefficient(
        f"{user}HOMESHR0", *at, equals=where(buys, initial(home / bought), 0.5)
    )
    sigma = model.coefficient(f"ESUBD{user}", *at, equals=where(buys, ESUBD[c, r], 1))
    return ces_of((home_shares[at], home_price), (shares[at], import_price), sigma=sigma[at])


# Technical change
aosec = model.variable("aosec", a, label="output-augmenting technology, by activity")
aoreg = model.variable("aoreg", r, label="output-augmenting technology, by region")
aoall = model.variable("aoall", a, r, label="output-augmenting technology, in one place")
ao = model.define(
    "ao", a, r, equals=aosec[a] * aoreg[r] * aoall[a, r], label="output-augmenting technology"
)

avasec = model.variable("avasec", a, label="value-added-saving technology, by activity")
avareg = model.variable("avareg", r, label="value-added-saving technology, by region")
avaall = model.variable("avaall", a, r, label="value-added-saving technology, in one place")
ava = model.define(
    "ava", a, r, equals=avasec[a] * avareg[r] * avaall[a, r], label="value-added-saving technology"
)

aintsec = model.variable("aintsec", a, label="technology saving all intermediates, by activity")
aintreg = model.variable("aintreg", r, label="technology saving all intermediates, by region")
aintall = model.variable("aintall", a, r, label="technology saving all intermediates, in one place")
aint = model.define(
    "aint",
    a,
    r,
    equals=aintsec[a] * aintreg[r] * aintall[a, r],
    label="technology saving all intermediates",
)

afcom = model.variable("afcom", c, label="input-saving technology, by commodity")
afsec = model.variable("afsec", a, label="input-saving technology, by activity")
afreg = model.variable("afreg", r, label="input-saving technology, by region")
afall = model.variable("afall", c, a, r, label="input-saving technology, in one use")
afa = model.define(
    "afa",
    c,
    a,
    r,
    equals=afcom[c] * afsec[a] * afreg[r] * afall[c, a, r],
    label="input-saving technology",
)

afecom = model.variable("afecom", e, label="endowment-saving technology, by endowment")
afesec = model.variable("afesec", a, label="endowment-saving technology, by activity")
afereg = model.variable("afereg", r, label="endowment-saving technology, by region")
afeall = model.variable("afeall", e, a, r, label="endowment-saving technology, in one use")
afe = model.define(
    "afe",
    e,
    a,
    r,
    equals=afecom[e] * afesec[a] * afereg[r] * afeall[e, a, r],
    label="endowment-saving technology",
)

# Top nest: intermediates against value added
ESUBT = parameter(
    "ESUBT", a, r, header="ESBT", at_least=0, label="intermediates against value added"
)
VASHARE = model.coefficient(
    "VASHARE", a, r, equals=initial(where(VOS[a, r] > 0, VVA[a, r] / VOS[a, r], 1))
)
qo = model.variable("qo", a, r, label="output of an activity")
po = model.variable("po", a, r, label="unit revenue of an activity")
qint = model.variable("qint", a, r, label="bundle of intermediate inputs")
pint = model.variable("pint", a, r, label="price of the intermediate bundle")
qva = model.variable("qva", a, r, label="value added")
pva = model.variable("pva", a, r, label="price of value added")
profitslack = model.variable("profitslack", a, r, label="ratio of revenue to cost")

input_cost = po[a, r] * ao[a, r]
effective_pint, effective_pva = pint[a, r] / aint[a, r], pva[a, r] / ava[a, r]
model.equation(
    "E_qint",
    Eq(qint[a, r], qo[a, r] / ao[a, r] / aint[a, r] * (input_cost / effective_pint) ** ESUBT[a, r]),
    label="demand for the intermediate bundle",
)
model.equation(
    "E_qva",
    Eq(qva[a, r], qo[a, r] / ao[a, r] / ava[a, r] * (input_cost / effective_pva) ** ESUBT[a, r]),
    label="demand for value added",
)
model.equation(
    "E_qo",
    Eq(
        input_cost / profitslack[a, r],
        ces_of(
            (1 - VASHARE[a, r], effective_pint), (VASHARE[a, r], effective_pva), sigma=ESUBT[a, r]
        ),
    ),
    label="zero profit",
)

# Intermediate inputs
ESUBC = parameter("ESUBC", a, r, header="ESBC", at_least=0, label="among intermediate inputs")
INTSHR = model.coefficient("INTSHR", c, a, r, equals=initial(share(c, VFP[c, a, r])))
qfa = model.variable("qfa", c, a, r, label="firms' purchases of a commodity")
pfa = model.variable("pfa", c, a, r, label="firms' price of a commodity")

effective_pfa = pfa[c, a, r] / afa[c, a, r]
model.equation(
    "E_qfa",
    Eq(qfa[c, a, r], qint[a, r] / afa[c, a, r] * (pint[a, r] / effective_pfa) ** ESUBC[a, r]),
    label="demand for an intermediate input",
)
model.equation(
    "E_pint",
    Eq(pint[a, r], ces(c, INTSHR[c, a, r], effective_pfa, ESUBC[a, r])),
    label="price of the intermediate bundle",
)

# Firms' choice between domestic goods and imports
tfd = model.variable("tfd", c, a, r, label="power of the tax on firms' domestic purchases")
tfm = model.variable("tfm", c, a, r, label="power of the tax on firms' imports")
model.equation("E_pfd", Eq(pfd[c, a, r], pds[c, r] * tfd[c, a, r]), label="firms' domestic price")
model.equation("E_pfm", Eq(pfm[c, a, r], pms[c, r] * tfm[c, a, r]), label="firms' import price")
firms_price = armington_price(
    "F", VFP[c, a, r], VMFP[c, a, r], pfd[c, a, r], pfm[c, a, r], VDFP[c, a, r]
)
model.equation("E_pfa", Eq(pfa[c, a, r], firms_price), label="firms' price of a commodity")
model.equation(
    "E_qfd",
    Eq(qfd[c, a, r], qfa[c, a, r] * (pfa[c, a, r] / pfd[c, a, r]) ** ESUBD[c, r]),
    label="firms' demand for domestic goods",
)
model.equation(
    "E_qfm",
    Eq(qfm[c, a, r], qfa[c, a, r] * (pfa[c, a, r] / pfm[c, a, r]) ** ESUBD[c, r]),
    label="firms' demand for imports",
)

# Value added. An activity that has none takes the world's mix of endowments.
ESUBVA = parameter("ESUBVA", a, r, header="ESBV", at_least=0, label="among endowments")
world_mix = share(e, total(a, r, EVFP[e, a, r]))
VASHR = model.coefficient(
    "VASHR", e, a, r, equals=initial(where(VVA[a, r] > 0, EVFP[e, a, r] / VVA[a, r], world_mix))
)
effective_pfe = pfe[e, a, r] / afe[e, a, r]
model.equation(
    "E_qfe",
    Eq(qfe[e, a, r], qva[a, r] / afe[e, a, r] * (pva[a, r] / effective_pfe) ** ESUBVA[a, r]),
    label="demand for an endowment",
)
model.equation(
    "E_pva",
    Eq(pva[a, r], ces(e, VASHR[e, a, r], effective_pfe, ESUBVA[a, r])),
    label="price of value added",
)

# An activity may make several commodities.
ETRAQ = parameter("ETRAQ", a, r, header="ETRQ", below=0, label="transformation among outputs")
# An activity with no output keeps a notional link to its namesake commodity, so both have prices.
is_idle = same(c, a) & Eq(total(c, MAKES[c, a, r]), 0) & Eq(total(a, MAKES[c, a, r]), 0)
MAKESACTSHR = model.coefficient(
    "MAKESACTSHR", c, a, r, equals=initial(share(c, where(is_idle, 1, MAKES[c, a, r])))
)
MADE = model.coefficient("MADE", c, a, r, equals=initial(where(is_idle | (MAKES[c, a, r] > 0), 1)))
model.check(total(c, MADE[c, a, r]) > 0, "every activity must make something, however little")
model.check(total(a, MADE[c, a, r]) > 0, "every commodity must be made, however little of it")
to = model.variable("to", c, a, r, label="power of the output tax")
is_made = MADE[c, a, r] > 0
model.equation(
    "E_qca",
    Eq(qca[c, a, r], where(is_made, qo[a, r] * (po[a, r] / ps[c, a, r]) ** ETRAQ[a, r], 1)),
    label="an activity's supply of a commodity",
)
model.equation(
    "E_po",
    Eq(po[a, r], ces(c, MAKESACTSHR[c, a, r], ps[c, a, r], ETRAQ[a, r])),
    label="unit revenue",
)
model.equation("E_ps", Eq(pca[c, a, r], ps[c, a, r] * to[c, a, r]), label="the output tax")
pb = divisia(
    "pb",
    a,
    r,
    weighted=total(c, MAKEB[c, a, r] * percent(pca[c, a, r])),
    weights=total(c, MAKEB[c, a, r]),
    label="basic price of an activity's output",
)

# A commodity may come from several activities. ESUBQ is an inverse elasticity.
ESUBQ = parameter("ESUBQ", c, r, header="ESBQ", default=0, at_least=0, label="among activities")
MAKEBCOMSHR = model.coefficient(
    "MAKEBCOMSHR", c, a, r, equals=initial(share(a, where(is_idle, 1, MAKEB[c, a, r])))
)
qc = model.variable("qc", c, r, label="supply of a commodity")
model.equation(
    "E_pca",
    Eq(pca[c, a, r], where(is_made, pds[c, r] * (qc[c, r] / qca[c, a, r]) ** ESUBQ[c, r], 1)),
    label="demand for an activity's output",
)
model.equation(
    "E_qc",
    Eq(qc[c, r], ces(a, MAKEBCOMSHR[c, a, r], qca[c, a, r], ESUBQ[c, r])),
    label="supply of a commodity",
)

check_balance(VOS[a, r], total(c, MAKES[c, a, r]), "an activity's costs must equal its revenue")
check_balance(VCB[c, r], total(a, MAKEB[c, a, r]), "a commodity's sales must equal its output")
