"""A GEMPACK-style solver for general equilibrium models.

Names are imported when first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.ev_split import ev_table
    from .analysis.explain.steps import explain
    from .base.errors import CgeError
    from .data.conversion import convert
    from .gtap.aggregation.aggregate import aggregate
    from .gtap.input_output.importing import import_io
    from .model.builder import Model
    from .model.functions import (
        Eq,
        Ne,
        boxcox,
        ces,
        ces_of,
        delta,
        initial,
        is_exogenous,
        is_first,
        is_last,
        percent,
        position,
        product,
        same,
        share,
        total,
        where,
    )
    from .papers.a2m.experiment import a2m
    from .report.comparison import Comparison, compare
    from .report.slices import show
    from .report.web.page import write_report
    from .results import Results, welfare_table
    from .results.export import export_table
    from .results.folder import load
    from .sam.balancing import balance
    from .simulation.run import Prepared, run, simulate
    from .study.findings import Study
    from .study.sensitivity import sensitivity

__all__ = [
    "CgeError",
    "Comparison",
    "Eq",
    "Model",
    "Ne",
    "Prepared",
    "Results",
    "Study",
    "a2m",
    "aggregate",
    "balance",
    "boxcox",
    "ces",
    "ces_of",
    "compare",
    "convert",
    "delta",
    "ev_table",
    "explain",
    "export_table",
    "import_io",
    "initial",
    "is_exogenous",
    "is_first",
    "is_last",
    "load",
    "percent",
    "position",
    "product",
    "run",
    "same",
    "sensitivity",
    "share",
    "show",
    "simulate",
    "total",
    "welfare_table",
    "where",
    "write_report",
]

_HOMES = {
    "CgeError": ".base.errors",
    "Comparison": ".report.comparison",
    "Model": ".model.builder",
    "Prepared": ".simulation.run",
    "Results": ".results",
    "Study": ".study.findings",
    "a2m": ".papers.a2m.experiment",
    "aggregate": ".gtap.aggregation.aggregate",
    "balance": ".sam.balancing",
    "compare": ".report.comparison",
    "convert": ".data.conversion",
    "ev_table": ".analysis.ev_split",
    "explain": ".analysis.explain.steps",
    "export_table": ".results.export",
    "import_io": ".gtap.input_output.importing",
    "load": ".results.folder",
    "run": ".simulation.run",
    "sensitivity": ".study.sensitivity",
    "show": ".report.slices",
    "simulate": ".simulation.run",
    "welfare_table": ".results",
    "write_report": ".report.web.page",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'linear_cge' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES.get(name, ".model.functions"), __name__), name)


def __dir__() -> list[str]:
    return __all__
