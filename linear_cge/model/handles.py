"""What a model file gets back when it declares a set or an array."""

from dataclasses import dataclass, field
from typing import Any, NoReturn

import sympy

from ..base.errors import CgeError
from .cells import Cell
from .declarations import Declarations
from .functions import as_index, as_subscript
from .symbols import Expr, Index, Within


@dataclass(frozen=True)
class Set:
    name: str

    def index(self, name: str) -> Index:
        """An index that runs over this set."""
        if not name.isidentifier():
            raise CgeError(f'"{name}" cannot name an index. For several, use .indices("s d").')
        return Index(name, self.name)

    def indices(self, names: str) -> tuple[Index, ...]:
        """Several indices: `s, d = REG.indices("s d")`."""
        return tuple(self.index(name) for name in names.replace(",", " ").split())

    def has(self, index: Index) -> Expr:
        """The condition that an index of a larger set is in this one."""
        return Within(as_index(index), sympy.Symbol(self.name))

    def _has_no_elements_yet(self, *_: object) -> NoReturn:
        raise CgeError(
            f"Python cannot look into the set {self.name}, whose elements come with the data. Use "
            f"an index: total(i, x[i]) for a sum, total(i, 1) for its size, or {self.name}.has(i)."
        )

    __iter__ = __contains__ = __getitem__ = _has_no_elements_yet


@dataclass(frozen=True, eq=False)
class Array:
    """A variable or coefficient over sets, which becomes an expression when it is indexed."""

    name: str
    sets: tuple[str, ...]
    names: Declarations = field(repr=False)

    def __getitem__(self, key: Any) -> Expr:
        keys = key if isinstance(key, tuple) else (key,)
        if len(keys) != len(self.sets):
            self._needs_indices()
        return Cell(self.name, tuple(map(as_subscript, keys, self.sets)), self.names)

    def __eq__(self, other: object) -> bool:
        return self._needs_indices() if isinstance(other, int | float) else self is other

    def __hash__(self) -> int:
        return hash(self.name)

    def _needs_indices(self, *_: object, **__: object) -> NoReturn:
        raise CgeError(
            f"{self.name} takes an index for each of its sets: [{', '.join(self.sets)}]."
        )

    _sympy_ = __call__ = __neg__ = __lt__ = __le__ = __gt__ = __ge__ = _needs_indices
    __add__ = __sub__ = __mul__ = __truediv__ = __pow__ = _needs_indices
    __radd__ = __rsub__ = __rmul__ = __rtruediv__ = __rpow__ = _needs_indices
    __iter__ = __abs__ = __float__ = __xor__ = __array__ = _needs_indices
