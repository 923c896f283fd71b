"""The SAM at current prices and quantities. A run writes it, so that another can start from it."""

from .welfare import *

cells: list[Any] = []


def payment(name: str, payee: Any, payer: Any, value: Any, only: Any = None) -> None:
    """One block of the SAM: its rows and columns are the sets of the two indices."""
    value = value if only is None else where(only, value)
    block = model.coefficient(name, payee, payer, equals=value)
    rows, columns = (SETS[index.over] for index in (payee, payer))
    cells.append(where(rows.has(u) & columns.has(v), block[u, v]))


def tax(name: str, sets: tuple[Any, ...], payer: Any, paid: Any, only: Any = None) -> None:
    """Each collector's cell grows with the tax. A new tax goes to the last of the `sets`."""
    old = total(v, where(among(v, *sets), BASE[v, payer]))
    new = BASE[u, payer] * cpi + where(sets[-1].has(u), paid / total(v, where(sets[-1].has(v), 1)))
    value = where(Ne(old, 0), BASE[u, payer] / old * paid, new)
    payment(name, u, payer, where(among(u, *sets), value), only)


SETS = {own.name: own for own in (ACCOUNTS, ACT, CONSUMER, *roles)}

payment("INPUTS", c, a, BASE[c, a] * pq[c] * qa[a])
payment("WAGES", f, a, BASE[f, a] * pf[f] * qfa[f, a])
payment("SALES", a, c, MAKE[a, c] * pmake * qa[a], only=ACT_ONLY.has(a))
payment("IMPORTED", row, c, imports)
payment("EXPORTED", c, row, exports)
payment("CONSUMED", c, k, BASE[c, k] * pq[c] * qc[c, k])
payment("PROVIDED", c, gov, GOVERNMENT[c] * pq[c] * qg[c])
payment("INVESTED", c, inv, INVESTMENT[c] * pq[c] * qinv)

payment("PAIDOUT", u, f, BASE[u, f] * yf[f])
payment("GIVEN", u, h, BASE[u, h] * yd[h], only=among(u, HOU, ROW))
payment("SAVED", inv, h, saving)
payment("BENEFITS", h, gov, BASE[h, gov] * cpi * transfers[h])
payment("REMITTED", h, row, BASE[h, row] * er * remit[h])
payment("FROMABROAD", u, row, BASE[u, row] * er, only=among(u, FAC, GOV, ROW))
payment("TOABROAD", row, u, BASE[row, u] * er, only=among(u, GOV, INV))
payment("BORROWED", u, inv, BASE[u, inv] * cpi, only=among(u, HOU, GOV, INV))
payment("WITHIN", u, gov, BASE[u, gov] * cpi, only=GOV.has(u))
payment("GOVSAVED", inv, gov, cpi * (gsav + BASE[gov, inv]))
payment("ROWSAVED", inv, row, er * (fsav + BASE[row, inv]))

tax("ACTTAXES", COLLECTORS, a, production_tax)
tax("COMTAXES", COLLECTORS, c, sales_tax, only=~ACT.has(c))
tax("HOUTAXES", COLLECTORS, h, income_tax)
tax("TARIFFS", (MTAX,), c, tm[c] * imports)
tax("EXPTAXES", (ETAX,), c, te[c] * exports)

# Each tax account hands the government all that it collects.
PAYMENTS = model.coefficient("PAYMENTS", u, v, equals=sum(cells))
w = ACCOUNTS.index("w")
handed_on = where(GOV.has(u) & among(v, TAX, MTAX, ETAX), total(w, PAYMENTS[v, w]))
model.update(SAM[u, v], PAYMENTS[u, v] + handed_on)
