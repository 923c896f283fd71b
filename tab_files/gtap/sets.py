"""Sets and their indices."""

from linear_cge import Eq, Model, Ne, position, total, where

model = Model("gtap")

REG = model.set("REG", file="GTAPSETS", label="regions")
COMM = model.set("COMM", file="GTAPSETS", label="commodities")
MARG = model.set("MARG", file="GTAPSETS", label="margin commodities", subset_of=COMM)
NMRG = model.difference("NMRG", COMM, MARG, label="other commodities")
ACTS = model.set("ACTS", file="GTAPSETS", label="activities")
ENDW = model.set("ENDW", file="GTAPSETS", label="endowments")
ENDWL = model.set("ENDWL", [], header="ENDL", file="GTAPSETS", label="labour", subset_of=ENDW)

r, s, d = REG.indices("r s d")  # any region, a source, a destination
c, k = COMM.indices("c k")
m = MARG.index("m")
a = ACTS.index("a")
e = ENDW.index("e")

ENDWT = model.set("ENDWT", ["mobile", "sluggish", "fixed"], label="kinds of mobility")
t = ENDWT.index("t")
ENDOWFLAG = model.data("ENDOWFLAG", e, t, header="EFLG", file="GTAPPARM", label="mobility flags")
model.check(
    Eq(total(t, where(Ne(ENDOWFLAG[e, t], 0), 1)), 1),
    "ENDOWFLAG must make each endowment one of mobile, sluggish or fixed",
)
ENDWM = model.subset("ENDWM", e, Ne(ENDOWFLAG[e, "mobile"], 0), label="mobile endowments")
ENDWS = model.subset("ENDWS", e, Ne(ENDOWFLAG[e, "sluggish"], 0), label="sluggish endowments")
ENDWMS = model.union("ENDWMS", ENDWM, ENDWS, label="endowments that move between activities")
ENDWF = model.difference("ENDWF", ENDW, ENDWMS, label="sector-specific endowments")
ENDWC = model.set(
    "ENDWC", ["capital"], header="ENDC", file="GTAPSETS", label="capital", subset_of=ENDWMS
)

# Trade balances sum to zero, so a closure can fix them in all regions but one.
FIRSTREG = model.subset("FIRSTREG", r, Eq(position(r), 1), label="the first region")
OTHERREG = model.difference("OTHERREG", REG, FIRSTREG, label="the other regions")
