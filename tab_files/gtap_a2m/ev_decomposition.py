"""Why EV changes: variety and productivity are technical change, and a markup is an output tax."""

from .accounts import *

# As in the accounts, the output tax is carried by bundles.
model.replace(
    {qca[c, a, r]: qca[c, a, r] / AOMEL[a, r], **at_factory_prices},
    within=["E_ev_alloc_comtax_prodtax", "E_ev_alloc_acttax_prodtax"],
)
# Margins carry counts, so a unit of quality needs less of them as variety grows.
model.replace(
    {atmfsd[m, c, s, d]: atmfsd[m, c, s, d] * export_quality / qmargin[m, c, s, d]},
    within=["E_ev_tech_kind_transp"],
)


# A Melitz link's gap between market and factory prices is a gap in productivity, not a tax.
def shift_among_links(base: Any) -> Any:
    return total(link, d_revtxMel[c, r, link] * percent(qs[c, r, link] / base))


carried = pure_profit * percent(qbundle[c, r] / pop[r])
markup = ev_term(
    "ev_alloc_markup",
    c,
    r,
    grows_by=as_ev(where(is_armington, shift_among_links(pop[r]), carried)),
    label="sales that carry pure profit, counted in prodtax",
)
model.add_term("E_ev_alloc_comtax_prodtax", delta(markup[c, r]))
model.add_term("E_ev_alloc_acttax_prodtax", total(c, MAKEBCOMSHR[c, a, r] * delta(markup[c, r])))

variety = ev_term(
    "ev_tech_variety",
    c,
    r,
    grows_by=as_ev(total(link, VLINK[c, r, link] * percent(as_[c, r, link]))),
    label="the variety of a region's own firms, on all links",
)
productivity = ev_term(
    "ev_tech_ptivity",
    c,
    r,
    grows_by=as_ev(
        total(a, MAKEFAC[c, a, r] * percent(AOMEL[a, r]))
        + where(~is_armington, shift_among_links(qbundle[c, r]))
    ),
    label="firms' productivity, net of fixed costs",
)
model.add_term("E_ev_tech", total(c, delta(variety[c, r] + productivity[c, r])))
