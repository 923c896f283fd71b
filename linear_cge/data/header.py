"""A header: one named array, as a Header Array file holds it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base.errors import CgeError
from ..base.labels import Labels, shape_of

# The characters that the format has room for in a label, or in the name of a set or coefficient.
LABEL_WIDTH = 12


@dataclass(frozen=True)
class Dimension:
    """The set that one axis runs over. `labels` is None where the file gives only its size."""

    name: str
    labels: tuple[str, ...] | None = None
    single_element: bool = False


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
        if self.holds_text:
            raise CgeError(f'header "{self.name}" holds text, but numbers are needed.')
        shape = shape_of(sets)
        if [n for n in self.values.shape if n != 1] != [n for n in shape if n != 1]:
            found = " x ".join(map(str, self.values.shape)) or "one number"
            needed = " x ".join(f"{s.name} ({len(s)})" for s in sets) or "one number"
            raise CgeError(f'header "{self.name}" is {found}, but the model needs {needed}.')
        values = self.values.astype(float).reshape(shape)
        stored = [d for d, n in zip(self.dimensions, self.values.shape, strict=False) if n != 1]
        axes = [axis for axis, size in enumerate(shape) if size != 1]
        for axis, dimension in zip(axes, stored, strict=False):
            if dimension.labels is not None:
                values = values.take(self._order(dimension.labels, sets[axis], warnings), axis=axis)
        return values

    def _order(
        self, stored: tuple[str, ...], wanted: Labels, warnings: list[str] | None
    ) -> list[int]:
        names = [label[:LABEL_WIDTH].lower() for label in wanted]
        stored_names = [label[:LABEL_WIDTH].lower() for label in stored]
        by_position = list(range(len(names)))
        if names == stored_names:
            return by_position
        at = next(n for n in by_position if names[n] != stored_names[n])
        mismatch = (
            f'header "{self.name}" has "{stored[at]}" where set {wanted.name} has '
            f'"{wanted.elements[at]}", as element {at + 1}.'
        )
        reordered = sorted(names) == sorted(stored_names) and len(set(names)) == len(names)
        if warnings is not None:
            warnings.append(f"{mismatch} It is read by {'label' if reordered else 'position'}.")
        elif not reordered:
            raise CgeError(mismatch)
        return [stored_names.index(name) for name in names] if reordered else by_position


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
