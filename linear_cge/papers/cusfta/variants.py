"""The six variants, and the ranges in which their parameters are sought."""

from dataclasses import dataclass, replace

import numpy as np

from ...base.errors import CgeError, suggestion

# The range of PARE.
_LOWEST_SHAPE, _HIGHEST_SHAPE = 0.2, 60.0
# The model's inequalities are strict, so the search keeps this far inside them.
_MARGIN = 1e-3
FACTORY_GATE = ("mtg_fg", "mpg_fg")


@dataclass(frozen=True)
class Variant:
    """`measures` are the model's variables for two-way trade and for productivity."""

    name: str
    closure: str = "cusfta_baseline"
    parameters: tuple[str, ...] = ("SIGM", "PARE")
    model: str = "cusfta"
    revenue_tariffs: bool = False
    measures: tuple[str, str] = ("mtg", "mpg")


VARIANTS = {
    variant.name: variant
    for variant in (
        Variant("baseline"),
        Variant("revenue", revenue_tariffs=True),
        Variant("entry", "cusfta_entry"),
        Variant("ge", "cusfta_ge"),
        Variant("intermediates", parameters=("SIGM", "PARE", "ALFA")),
        # The corrected measures are the baseline's, and say nothing of PLAM.
        Variant(
            "multiproduct",
            parameters=("SIGM", "PARE", "PLAM"),
            model="cusfta_multiproduct",
            measures=("mtg_pub", "mpg_pub"),
        ),
    )
}


def variant_named(name: str, factory_gate: bool = False) -> Variant:
    if (variant := VARIANTS.get(name.lower())) is None:
        raise CgeError(
            f'--variant: there is no variant "{name}".{suggestion(name, VARIANTS, "variants")}'
        )
    if not factory_gate:
        return variant
    if variant.model != "cusfta":
        raise CgeError(
            "--factory-gate does not go with multiproduct, whose published measures have no "
            "factory-gate form. Corrected, it is the baseline."
        )
    return replace(variant, measures=FACTORY_GATE)


@dataclass(frozen=True)
class SearchBox:
    """Maps a box onto the parameters that the model accepts, whose limits depend on each other.

    A point is log PARE, then (SIGM - 1) / PARE, then how far ALFA or PLAM lies across its range.
    The panel's `input_limit` caps ALFA.
    """

    names: tuple[str, ...]
    input_limit: float

    @property
    def bounds(self) -> tuple[np.ndarray, np.ndarray]:
        fractions = len(self.names) - 1
        return (
            np.array([np.log(_LOWEST_SHAPE), *[_MARGIN] * fractions]),
            np.array([np.log(_HIGHEST_SHAPE), *[1 - _MARGIN] * fractions]),
        )

    @property
    def starts(self) -> list[list[np.ndarray]]:
        """Productivity growth can rise and then fall with SIGM, so each side has its own starts."""
        third = [0.5] * (len(self.names) - 2)
        return [
            [np.array([np.log(shape), ratio, *third]) for shape in (1, 3, 9)]
            for ratio in (0.1, 0.9)
        ]

    def parameters(self, point: np.ndarray) -> np.ndarray:
        shape = np.exp(point[0])
        sigma = 1 + point[1] * shape
        values = {"SIGM": sigma, "PARE": shape}
        if "ALFA" in self.names:
            values["ALFA"] = point[2] * min(1.0, self.input_limit * sigma / (sigma - 1))
        if "PLAM" in self.names:
            values["PLAM"] = sigma - 1 + point[2] * (shape - sigma + 1)
        return np.array([values[name] for name in self.names])
