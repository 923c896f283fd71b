"""Made-up results for the tests of reports, slices and exports."""

import numpy as np

from linear_cge.base.labels import Labels
from linear_cge.model.statements import Accounts
from linear_cge.results import Array, Results

# Each would act if it were taken for markup or a formula. They only set a flag in the page.
HOSTILE = [
    "</script><script>window.hit=1</script>",
    '"><svg onload="window.hit=1">',
    "</title></svg><img src=data:, onerror=window.hit=1>",
    "<!--<script> {{ 7*7 }} &amp; \u2028'",
    "=1+1",
    "__proto__",
]
TWO_SHOCKS = """
shock a("Fuel",REG) = 300 44 -19;
shock t("Food","EU") = 21;
subtotal a = demand;
subtotal t = taxes;
"""


def made_up_results(regions=("North", "South"), text="made up", seed=0, **info):
    """Welfare, its two terms and a flow, with `text` wherever a user's words may stand."""
    random, reg = np.random.default_rng(seed), Labels("REG", regions)
    goods = Labels(text, ["Food", "Fuel"])

    def array(name, sets, values, change=False):
        subtotals = {text: values / 4, "others": 3 * values / 4}
        return Array(name, sets, values, text, change, np.abs(values) / 1e7, subtotals)

    gain, loss = random.uniform(1, 2, len(reg)), -random.uniform(1, 2, len(reg))
    variables = [
        array("welfare", (reg,), gain + loss),
        array("gain", (reg,), gain, change=True),
        array("loss", (reg,), loss, change=True),
        array("flow", (goods, reg, reg), random.normal(0, 10, (2, len(reg), len(reg)))),
    ]
    info = {
        "model": text,
        "description": text,
        "method": None,
        "inputs": {text: "0" * 64},
        "command_files": {text: text},
        "subtotals": [text, "others"],
        "warnings": [text],
        "notes": [text],
    } | info
    return Results(variables, [], Accounts("welfare", {"gain": text, "loss": "Loss"}), info)
