"""A header: one named array, as a Header Array file holds it."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels
from .labelled import Labelled, Target, labelled_array
from .matching import match

# The characters that the format has room for in a label, or in the name of a set or coefficient.
LABEL_WIDTH = 12


@dataclass(frozen=True)
class Dimension:
    """The set that one axis runs over. `labels` is None where the file gives only its size.

    `heading` is what a table called it, which may say that it is a flow's source or destination.
    """

    name: str
    labels: tuple[str, ...] | None = None
    single_element: bool = False
    heading: str = field(default="", compare=False, repr=False)


@dataclass(frozen=True, eq=False)
class Header:
    """Strings, integers or reals under a name of up to four characters.

    `kind` is GEMPACK's type code: 1C, 2I, 2R, RL or RE. Left empty, it follows from the values.
    """

    name: str
    values: np.ndarray
    long_name: str = ""
    coefficient: str = ""
    dimensions: tuple[Dimension, ...] = ()
    kind: str = ""
    sparse: bool | None = None

    @property
    def holds_text(self) -> bool:
        return self.values.dtype.kind == "U"

    def as_labels(self) -> list[str]:
        if not self.holds_text:
            raise CgeError(f'header "{self.name}" holds numbers, but a set is a list of labels.')
        return [str(label).strip() for label in self.values]

    def as_array(self, sets: Sequence[Labels], warnings: list[str] | None = None) -> np.ndarray:
        """The values in the order of `sets`, matched by label where the file has labels.

        Given a list of `warnings`, other labels are noted there and taken by position.
        """
        return match(labelled_values_of(self), Target(self.name, sets), [], other_labels=warnings)


def labelled_values_of(header: Header) -> Labelled:
    if header.holds_text:
        raise CgeError(f'header "{header.name}" holds text, but numbers are needed.')
    dimensions = [(d.heading or d.name, d.labels) for d in header.dimensions]
    return labelled_array(f'header "{header.name}"', header.values, dimensions, LABEL_WIDTH)


@dataclass(frozen=True)
class Filed:
    """A header, and the name of the Header Array file that it belongs in, if it has one."""

    header: Header
    file: str = ""


def text_array(texts: Sequence[str], width: int = LABEL_WIDTH) -> np.ndarray:
    """The values of a header of text. They get more than `width` characters if one needs it."""
    return np.array(texts, f"U{max([width, 1, *map(len, texts)])}")


def text_width(texts: np.ndarray) -> int:
    """NumPy gives each character four bytes."""
    return max(texts.dtype.itemsize // 4, 1)


def labelled_header(
    name: str,
    values: np.ndarray,
    sets: Sequence[Labels],
    long_name: str = "",
    coefficient: str = "",
) -> Header:
    # The format cuts names short, and two sets may not share one.
    short = {labels.name: labels.name[:LABEL_WIDTH] for labels in sets}
    if len(set(short.values())) < len(short):
        short = {name: f"{name[: LABEL_WIDTH - 1]}{number}" for number, name in enumerate(short)}
    dimensions = tuple(Dimension(short[labels.name], labels.elements) for labels in sets)
    return Header(name, np.asarray(values, dtype=float), long_name, coefficient or name, dimensions)
