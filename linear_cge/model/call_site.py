"""Finds the line of a model file that made a statement."""

import inspect
from pathlib import Path

from ..base.errors import Place

# Model files are imported inside a package whose name starts with this.
MODEL_PACKAGE = "_linear_cge_model_"


def caller_place() -> Place | None:
    """The nearest caller outside the engine, looking through a model's own helper functions."""
    frame = inspect.currentframe()
    while frame is not None:
        module = frame.f_globals.get("__name__", "")
        in_helper = module.startswith(MODEL_PACKAGE) and frame.f_code.co_name != "<module>"
        if not (module.startswith("linear_cge.") or in_helper):
            return Place(Path(frame.f_code.co_filename), frame.f_lineno)
        frame = frame.f_back
    return None
