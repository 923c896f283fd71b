"""The arithmetic of Dixon and Rimmer's Table 3, as in their section 3.2."""

from dataclasses import dataclass

# Below this many percent, a ratio of two devaluations is mostly noise.
_SMALLEST_DEVALUATION = 1e-3


@dataclass(frozen=True)
class Figure:
    """Percentage points of welfare, and the sum that gives them."""

    value: float
    arithmetic: str


def domestic_supply_cost(share: float, cost: float) -> Figure:
    """Column (5) sums this: a domestic good's share of consumption, and the % rise in its cost."""
    return Figure(-share * cost, f"-{share:.4g} x {_operand(cost)}")


def largest_cost_that_counts(sigma: float) -> float:
    """The % rise in a variety's cost that the rule above values as much as its loss altogether.

    Under CES, a variety with a small share s is worth s / (sigma - 1) of spending. A closed
    industry's cost rises without limit, and buyers have long since turned to imports.
    """
    return 100 / (sigma - 1)


def rebalancing_terms_of_trade(
    terms_of_trade: tuple[float, float], devaluation: tuple[float, float], *, sets_tariff: bool
) -> Figure:
    """Column (6) is (Melitz devaluation / Armington devaluation - 1) * Armington terms of trade.

    Each pair is (Armington, Melitz). The terms of trade are contributions to welfare.

    A region that loses export revenue must devalue, and more so under Melitz. Its Armington
    terms-of-trade effect is scaled by that extra devaluation. The region that sets the tariff loses
    next to no export revenue, so it takes the whole difference. So does a region whose Armington
    effect cannot be from devaluation, because there is none or it has the wrong sign.
    """
    armington, melitz = terms_of_trade
    scalable = abs(devaluation[0]) >= _SMALLEST_DEVALUATION and armington * devaluation[0] < 0
    if sets_tariff or not scalable:
        return difference(armington, melitz)
    extra = devaluation[1] / devaluation[0] - 1
    ratio = f"({devaluation[1]:.4g} / {_operand(devaluation[0])} - 1)"
    return Figure(extra * armington, f"{ratio} x {_operand(armington)}")


def difference(armington: float, melitz: float) -> Figure:
    """Column (7) is the difference in the tax-carrying flows."""
    return Figure(melitz - armington, f"{melitz:.4g} - {_operand(armington)}")


def _operand(value: float) -> str:
    return f"({value:.4g})" if value < 0 else f"{value:.4g}"
