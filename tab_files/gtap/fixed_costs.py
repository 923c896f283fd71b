"""Splits an activity's inputs in two: a bundle for production, and value added for set-up.

Standard GTAP does not use this. gtap_a2m calls it for fixed costs paid in primary factors.
"""

from .production import *


def pay_in_value_added(fixed_share: Any, productivity: Any) -> tuple[Any, Any]:
    """Gives the prices of commodity c's two bundles in r, each over that of its average bundle.

    `fixed_share` is the current share of the costs of c in r that is value added for set-up. Where
    it is zero, nothing changes. `productivity` is the output of a in r per average bundle.
    """
    FIXSHR = model.coefficient(
        "FIXSHR",
        a,
        r,
        equals=total(c, where(is_made, MAKESACTSHR[c, a, r] * fixed_share)),
        label="share of set-up in costs",
    )
    first_share = initial(FIXSHR[a, r])
    is_split = first_share > 0
    model.check(
        # The allowance is for single precision.
        FIXSHR[a, r] <= VASHARE[a, r] * (1 + 1e-6),
        "with FIXEDVA, value added must cover fixed costs, which are 1/SIGMA of all costs. "
        "Raise SIGMA to at least 1/VASHARE",
    )

    # The average bundle's price is a Divisia index of the two, as the welfare accounts need.
    average_price = po[a, r] * productivity / profitslack[a, r]
    pvarinput = model.variable("pvarinput", a, r, label="price of production over average bundles")
    pfixinput = model.define(
        "pfixinput",
        a,
        r,
        equals=where(is_split, effective_pva / average_price, 1),
        label="price of set-up over average bundles",
    )
    model.equation(
        "E_pvarinput",
        Eq(
            percent(pvarinput[a, r]),
            where(is_split, -FIXSHR[a, r] / (1 - FIXSHR[a, r]) * percent(pfixinput[a, r])),
        ),
        label="the two prices average to that of the average bundle",
    )

    # GTAP's top nest becomes the production bundle, with the value added that set-up leaves.
    SETUPVA = model.coefficient(
        "SETUPVA",
        a,
        r,
        equals=where(is_split, first_share / VASHARE[a, r]),
        label="set-up's starting share of value added",
    )
    left_over = (VASHARE[a, r] - first_share) / (1 - first_share)
    model.replace({VASHARE[a, r]: left_over}, within=["E_qo"])
    model.replace({po[a, r]: po[a, r] * pvarinput[a, r]}, within=["E_qint", "E_qva", "E_qo"])

    # Each bundle is bought with its share of costs, so that the two always exhaust them.
    production = model.define(
        "qvarinput",
        a,
        r,
        equals=where(is_split, (1 - FIXSHR[a, r]) / (1 - first_share) / pvarinput[a, r], 1),
        label="production bundles per average bundle",
    )
    set_up = qo[a, r] / productivity * FIXSHR[a, r] / first_share / pfixinput[a, r]
    model.replace({qo[a, r]: qo[a, r] * production[a, r]}, within=["E_qint", "E_qva"])
    model.replace({qo[a, r]: qo[a, r] * (1 - SETUPVA[a, r])}, within=["E_qva"])
    model.add_term("E_qva", where(is_split, SETUPVA[a, r] * set_up / ava[a, r]))

    return (
        _over_makers("pproduce", pvarinput, "price of a production bundle over pbundle"),
        _over_makers("psetup", pfixinput, "price of a set-up bundle over pbundle"),
    )


def _over_makers(name: str, price: Any, label: str) -> Any:
    """The geometric mean of a price over the activities that make a commodity."""
    return model.define(
        name, c, r, equals=ces(a, MAKEBCOMSHR[c, a, r], price[a, r], 1), label=label
    )
