"""Lays named blocks end to end in one vector."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from math import prod

import numpy as np

from ..base.errors import some_of
from ..base.labels import Labels, cell_name, shape_of


@dataclass(frozen=True)
class Block:
    name: str
    sets: tuple[Labels, ...]
    start: int
    stop: int

    @property
    def shape(self) -> tuple[int, ...]:
        return shape_of(self.sets)

    @property
    def size(self) -> int:
        return self.stop - self.start

    @property
    def cells(self) -> np.ndarray:
        """Its positions in the vector."""
        return np.arange(self.start, self.stop)

    def view(self, vector: np.ndarray) -> np.ndarray:
        return vector[self.start : self.stop].reshape(self.shape)

    def is_named_for(self, variable: "Block") -> bool:
        """By convention, the equations E_x and E_x_other determine the variable x."""
        return f"{self.name.lower().removeprefix('e_')}_".startswith(f"{variable.name.lower()}_")


class Layout:
    """A cell is a position in the vector. Within a block, the last set varies fastest."""

    def __init__(self, sets_by_name: Mapping[str, Sequence[Labels]]) -> None:
        self.blocks: dict[str, Block] = {}
        self.size = 0
        for name, sets in sets_by_name.items():
            start, self.size = self.size, self.size + prod(shape_of(sets))
            self.blocks[name] = Block(name, tuple(sets), start, self.size)
        self._ordered = list(self.blocks.values())
        self._stops = np.array([block.stop for block in self._ordered], dtype=np.int64)

    def __iter__(self) -> Iterator[Block]:
        return iter(self._ordered)

    def __getitem__(self, name: str) -> Block:
        return self.blocks[name]

    def block_numbers(self, positions: np.ndarray) -> np.ndarray:
        return np.searchsorted(self._stops, positions, side="right")

    def block_at(self, position: int) -> Block:
        return self._ordered[int(self.block_numbers(np.array(position)))]

    def names_at(self, positions: np.ndarray) -> list[str]:
        """The blocks that hold some positions, in their own order."""
        return [self._ordered[number].name for number in np.unique(self.block_numbers(positions))]

    def cell_name(self, position: int) -> str:
        block = self.block_at(position)
        return cell_name(block.name, block.sets, position - block.start)

    def per_block(self, values: Sequence[bool]) -> np.ndarray:
        """One value for each block, repeated over its cells."""
        return np.repeat(np.array(values, dtype=bool), np.diff(self._stops, prepend=0))

    def summary(self, positions: np.ndarray, most: int = 6) -> str:
        """Names some cells block by block, in the order given."""
        _, first, counts = np.unique(
            self.block_numbers(positions), return_index=True, return_counts=True
        )
        names = []
        for at, count in sorted(zip(first.tolist(), counts.tolist(), strict=True)):
            block = self.block_at(positions[at])
            if count == block.size:
                names.append(block.name)
            else:
                others = f" (with {count - 1:,} more)" if count > 1 else ""
                names.append(self.cell_name(positions[at]) + others)
        return some_of(names, most)
