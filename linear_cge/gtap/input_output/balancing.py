"""Gives a table GTAP's users, and mends what no equilibrium can have.

Trade and output are kept wherever they are positive. Purchases give way to them, and value added
is what sales leave, so that for each industry c and region r:

    sum_u domestic(c,u,r) + sum_d trade(c,r,d) = inputs + taxes + value added
    sum_u imported(c,u,r)                      = sum_s trade(c,s,r) (1 + tariff(c,s,r))
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ...base.errors import CgeError, Place, some_of
from ...base.labels import Labels, cell_name
from ..accounts import ratio
from ..aggregation.folding import clear_inside
from ..made_up_data import GOVERNMENT, HOUSEHOLDS, INVESTORS
from .account import Account, amount, gap
from .editions import FINAL_USES, IoTable

_FINAL_USERS = {
    "Households": ("HFCE", "NPISH", "DPABR"),
    "Government": ("GGFC",),
    "Investment": ("GFCF", "INVNT"),
}
_JOINED_USES = {
    "NPISH": "Purchases by non-profit bodies ({}) count as households'.",
    "DPABR": "Residents' purchases abroad ({}) are households' imports, which tariffs reach.",
    "INVNT": "Changes in inventories ({}) count as investment.",
}
_LEAST_VALUE_ADDED = 0.02  # of sales
_LARGEST_SUBSIDY = 0.9  # of purchases
# Rounding to whole millions leaves gaps of well under this share of the world's total.
_LARGEST_ROUNDING = 0.01


@dataclass
class Economy:
    """The users are the industries, then households, government and investors.

    Purchases include tariffs, and no other tax.
    """

    industries: Labels
    regions: Labels
    domestic: np.ndarray  # (c, u, r)
    imported: np.ndarray  # (c, u, r)
    taxes: np.ndarray  # (u, r)
    trade: np.ndarray  # (c, s, d), before tariffs
    duty: np.ndarray  # (c, s, d)

    @property
    def users(self) -> Labels:
        # An industry may be called Government too.
        final = (f"{name}'" if name in self.industries else name for name in _FINAL_USERS)
        return Labels("users", [*self.industries, *final])

    def output(self) -> np.ndarray:
        return self.domestic.sum(1) + self.trade.sum(2)

    def purchases(self) -> np.ndarray:
        return (self.domestic + self.imported).sum(0)

    def spending(self) -> np.ndarray:
        return self.purchases() + self.taxes

    def value_added(self) -> np.ndarray:
        return self.output() - self.spending()[:HOUSEHOLDS]

    def move(self, shares: np.ndarray, to: int) -> None:
        """Hand a share of each user's purchases, and of the tax on them, to one user."""
        for values in (self.domestic, self.imported, self.taxes):
            moved = values * shares
            values -= moved
            values[..., to, :] += moved.sum(-2)


def balanced(table: IoTable, assumed: Mapping[str, np.ndarray], account: Account) -> Economy:
    economy = _pooled(table, account)
    _compare_totals(table, economy, account)
    before = _world_totals(economy) | {"Value added": table.value_added.sum()}
    if table.outputs:
        before["Output"] = table.outputs[0].sum()
    _net_negatives(economy, account)
    _levy_tariffs(economy, assumed["tariff"] / 100, table.taxes is not None, account)
    _limit_subsidies(economy, account)
    _limit_inputs(economy, account)
    _form_government(economy, assumed["government_share"], account)
    _require_whole_regions(economy, Place(table.file))
    sets = (economy.industries, economy.regions)
    if empty := [cell_name("", sets, at) for at in np.flatnonzero(economy.output() == 0).tolist()]:
        account.treatments.append(f"Industries with no output stay empty: {some_of(empty)}.")
    account.totals = {name: (before[name], now) for name, now in _world_totals(economy).items()}
    return economy


def _pooled(table: IoTable, account: Account) -> Economy:
    count = len(table.industries)

    def by_gtap_user(values: np.ndarray) -> np.ndarray:
        final = [
            values[..., [count + FINAL_USES.index(use) for use in uses], :].sum(-2, keepdims=True)
            for uses in _FINAL_USERS.values()
        ]
        return np.concatenate([values[..., :count, :], *final], axis=-2)

    domestic = np.einsum("crur->cur", table.sales)
    foreign = 1 - np.eye(len(table.regions))
    imported = np.einsum("csud,sd->cud", table.sales, foreign)
    trade = table.sales.sum(2)
    clear_inside(trade)
    taxes = np.zeros(domestic.shape[1:]) if table.taxes is None else table.taxes
    account.treatments += [
        "Each user keeps its own imports of each good, but all users in a region share one mix of "
        "sources, as GTAP needs.",
        "The table has no row of taxes on products. Any that firms pay count as value added."
        if table.taxes is None
        else "A user's taxes less subsidies are one rate on all it buys, paid to its region.",
    ]
    final = dict(zip(FINAL_USES, (domestic + imported).sum((0, 2))[count:], strict=True))
    account.treatments += [
        text.format(amount(final[use])) for use, text in _JOINED_USES.items() if final[use]
    ]
    return Economy(
        table.industries,
        table.regions,
        domestic=by_gtap_user(domestic),
        imported=by_gtap_user(imported),
        taxes=by_gtap_user(taxes),
        trade=trade,
        duty=np.zeros_like(trade),
    )


def _compare_totals(table: IoTable, economy: Economy, account: Account) -> None:
    """The table's own totals are only a check on its flows."""
    sets = (economy.industries, economy.regions)
    checks = [
        ("Value added", "sales less inputs and taxes", economy.value_added(), [table.value_added])
    ]
    if table.outputs:
        checks.insert(0, ("Output", "the sum of sales", economy.output(), table.outputs))
    for name, rule, implied, stated in checks:
        gaps = np.abs([gap(implied, values) for values in stated]).max(0)
        account.changed(f"{name} is {rule}, which differs from the table's figure", gaps, sets)
        if gaps.sum() > _LARGEST_ROUNDING * abs(implied.sum()):
            account.warnings.append(
                f"the table does not balance. Its {name.lower()} differs from {rule} by "
                f"{amount(gaps.sum())} in a total of {amount(implied.sum())}, most of all at "
                f"{cell_name('', sets, int(gaps.argmax()))}. Check that the table is whole."
            )


def _world_totals(economy: Economy) -> dict[str, float]:
    return {
        "Output": economy.output().sum(),
        "Trade": economy.trade.sum(),
        "Value added": economy.value_added().sum(),
        "Taxes and tariffs": economy.taxes.sum() + economy.duty.sum(),
        **dict(zip(_FINAL_USERS, economy.spending()[HOUSEHOLDS:].sum(1), strict=True)),
    }


def _net_negatives(economy: Economy, account: Account) -> None:
    """What was drawn from stocks was not made this year, so it comes off what the others buy."""
    goods, regions = economy.industries, economy.regions
    home_sales = economy.domestic.sum(1)
    account.changed(
        "Negative trade flows, set to zero", np.minimum(economy.trade, 0), (goods, regions, regions)
    )
    account.changed("Negative home sales, set to zero", np.minimum(home_sales, 0), (goods, regions))
    economy.trade = np.maximum(economy.trade, 0)
    origins = {
        "domestic goods": (economy.domestic, np.maximum(home_sales, 0)),
        "imports": (economy.imported, economy.trade.sum(1)),
    }
    for origin, (bought, supply) in origins.items():
        account.changed(
            f"Negative purchases of {origin}, set to zero and taken from the other users",
            np.minimum(bought, 0),
            (goods, economy.users, regions),
        )
        np.maximum(bought, 0, out=bought)
        # A fall in stocks from one source may cancel all purchases from the others.
        bought[:, INVESTORS] += np.where(bought.any(1), 0, supply)
        bought *= ratio(supply, bought.sum(1))[:, None]


def _singled_out_at_home(rates: np.ndarray) -> np.ndarray:
    """Where a region taxes its own goods, other than by a rate for all of its partners."""
    is_for_all = (np.ptp(rates, 1, keepdims=True) == 0) | (np.ptp(rates, 2, keepdims=True) == 0)
    return np.asarray((rates > 0) & np.eye(rates.shape[1], dtype=bool) & ~is_for_all)


def _levy_tariffs(
    economy: Economy, rates: np.ndarray, are_in_taxes: bool, account: Account
) -> None:
    """Trade is at the exporter's prices, so any duty is part of the buyer's taxes on products."""
    if not rates.any():
        return
    economy.duty = rates * economy.trade
    paid = economy.imported * ratio(economy.duty.sum(1), economy.trade.sum(1))[:, None]
    economy.imported += paid
    routes = (economy.industries, economy.regions, economy.regions)
    if len(idle := np.flatnonzero((rates > 0) & (economy.trade == 0))):
        cells = some_of([cell_name("", routes, at) for at in idle.tolist()], 3)
        account.treatments.append(f"A tariff has no effect where there is no trade: {cells}.")
    if len(own := np.flatnonzero(_singled_out_at_home(rates) & (economy.trade == 0))):
        cells = some_of([cell_name("tariff", routes, at) for at in own.tolist()], 3)
        account.warnings.append(f"a region's tariff on its own goods has no effect: {cells}.")
    if not are_in_taxes:
        what = "Tariffs, taken from firms' value added, and added to final spending"
        account.changed(what, economy.duty, routes)
        return
    account.changed("Tariffs, taken out of each user's taxes on products", economy.duty, routes)
    account.changed(
        "Tariffs above a user's taxes, which leave it with a subsidy",
        np.maximum(paid.sum(0) - np.maximum(economy.taxes, 0), 0),
        (economy.users, economy.regions),
    )
    economy.taxes -= paid.sum(0)


def _limit_subsidies(economy: Economy, account: Account) -> None:
    """A tax needs a purchase to fall on, and must leave its price positive."""
    bought = economy.purchases()
    kept = np.where(bought > 0, np.maximum(economy.taxes, -_LARGEST_SUBSIDY * bought), 0)
    account.changed(
        f"Taxes on no purchase, and subsidies beyond {_LARGEST_SUBSIDY:.0%} of purchases, left out",
        economy.taxes - kept,
        (economy.users, economy.regions),
    )
    economy.taxes = kept


def _limit_inputs(economy: Economy, account: Account) -> None:
    spending = economy.spending()
    excess = np.zeros_like(spending)
    affordable = (1 - _LEAST_VALUE_ADDED) * economy.output()
    excess[:HOUSEHOLDS] = np.maximum(spending[:HOUSEHOLDS] - affordable, 0)
    account.changed(
        f"Inputs beyond {1 - _LEAST_VALUE_ADDED:.0%} of an industry's sales, moved to investment",
        excess,
        (economy.users, economy.regions),
    )
    economy.move(ratio(excess, spending), INVESTORS)


def _form_government(economy: Economy, share: np.ndarray, account: Account) -> None:
    shares = np.zeros_like(economy.taxes)
    shares[HOUSEHOLDS] = share
    moved = share * economy.spending()[HOUSEHOLDS]
    account.changed("Households' spending, moved to government", moved, [economy.regions])
    economy.move(shares, GOVERNMENT)
    if lacking := regions_where(economy.purchases()[GOVERNMENT] == 0, economy.regions):
        account.treatments.append(
            f"Government buys nothing in {lacking}, as the table has no GGFC there. Welfare is "
            "then a share of all consumption."
        )


def _require_whole_regions(economy: Economy, place: Place) -> None:
    if len(economy.regions) < 2:
        raise CgeError("the table has one region, and a model of trade needs two or more.", place)
    needs = {
        "output": economy.output().sum(0),
        "consumption by households (HFCE)": economy.purchases()[HOUSEHOLDS],
        "investment (GFCF)": economy.purchases()[INVESTORS],
    }
    for what, values in needs.items():
        if lacking := regions_where(values <= 0, economy.regions):
            raise CgeError(
                f"GTAP needs {what} in every region, and there is none in {lacking}.", place
            )


def regions_where(holds: np.ndarray, regions: Labels) -> str:
    names = [region for region, own in zip(regions, holds, strict=True) if own]
    return "any region" if holds.all() else some_of(names, 12)
