"""A GEMPACK-style solver for general equilibrium models.

Names are imported when first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .aggregation.aggregating import aggregate
    from .analysis.accounts import welfare_table
    from .analysis.ev_split import ev_table
    from .analysis.explaining import explain
    from .data.conversion import convert
    from .errors import CgeError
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
        percent,
        position,
        same,
        share,
        total,
        where,
    )
    from .report.export import export_table
    from .report.slices import show
    from .results import Results
    from .results_folder import load
    from .simulation.running import Prepared, run
    from .study.conduct import sensitivity
    from .study.findings import Study
    from .web.page import write_report

__all__ = [
    "CgeError",
    "Eq",
    "Model",
    "Ne",
    "Prepared",
    "Results",
    "Study",
    "aggregate",
    "boxcox",
    "ces",
    "ces_of",
    "convert",
    "delta",
    "ev_table",
    "explain",
    "export_table",
    "initial",
    "is_exogenous",
    "load",
    "percent",
    "position",
    "run",
    "same",
    "sensitivity",
    "share",
    "show",
    "total",
    "welfare_table",
    "where",
    "write_report",
]

_HOMES = {
    "CgeError": ".errors",
    "Model": ".model.builder",
    "Prepared": ".simulation.running",
    "Results": ".results",
    "Study": ".study.findings",
    "aggregate": ".aggregation.aggregating",
    "convert": ".data.conversion",
    "ev_table": ".analysis.ev_split",
    "explain": ".analysis.explaining",
    "export_table": ".report.export",
    "load": ".results_folder",
    "run": ".simulation.running",
    "sensitivity": ".study.conduct",
    "show": ".report.slices",
    "welfare_table": ".analysis.accounts",
    "write_report": ".web.page",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'linear_cge' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES.get(name, ".model.functions"), __name__), name)


def __dir__() -> list[str]:
    return __all__
