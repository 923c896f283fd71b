"""A GEMPACK-style solver for general equilibrium models.

Names are imported when first used, so that the command line starts at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .analysis.accounts import welfare_table
    from .analysis.explaining import explain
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
    from .results import Results
    from .results_folder import load
    from .simulation.running import Prepared, run

__all__ = [
    "CgeError",
    "Eq",
    "Model",
    "Ne",
    "Prepared",
    "Results",
    "boxcox",
    "ces",
    "ces_of",
    "delta",
    "explain",
    "initial",
    "is_exogenous",
    "load",
    "percent",
    "position",
    "run",
    "same",
    "share",
    "total",
    "welfare_table",
    "where",
]

_HOMES = {
    "CgeError": ".errors",
    "Model": ".model.builder",
    "Prepared": ".simulation.running",
    "Results": ".results",
    "explain": ".analysis.explaining",
    "load": ".results_folder",
    "run": ".simulation.running",
    "welfare_table": ".analysis.accounts",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module 'linear_cge' has no attribute '{name}'")
    return getattr(importlib.import_module(_HOMES.get(name, ".model.functions"), __name__), name)


def __dir__() -> list[str]:
    return __all__
