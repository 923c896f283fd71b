"""Chooses the equation that stands behind each endogenous variable.

In a simultaneous system that is a convention. This one follows the modeller's: the equation that is
named for the variable, or else has it on its left. Where that will not do, an equation that belongs
to another variable is read backwards, towards the nearest that belongs to none.
"""

import re
from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import sympy
from scipy import sparse
from scipy.sparse.csgraph import connected_components, dijkstra, maximum_bipartite_matching

from ...evaluate.tensors import line_up
from ...model.scope import free_indices
from ...model.statements import Equation, Variable
from ...model.symbols import Unknown
from ...model.terms import linear_terms
from ...solve.sparse_tools import entry_rows, largest_by
from ...solve.system import LinearSystem

# Beside its row's largest weight, one below this is what rounding left of a zero.
_NEGLIGIBLE = 1e-13
# Solving for a weight smaller than this gives huge terms that nearly cancel.
_TOO_WEAK = 0.02
# What may follow the variable in the name of its equation, as in E_pe1, E_p0A and E_qo_slack.
_NAME_ENDING = re.compile(r"_.*|\d+[A-Za-z]?|[A-Z]|")


class OwnEquations:
    """Rows of a solved system for each of its columns, with -1 for none.

    `choices` has three for each, best first. The later ones serve where the first is in use.
    `is_arbitrary` marks the columns whose first choice is only one of several alike.
    """

    def __init__(self, system: LinearSystem) -> None:
        self._system = system
        matrix = system.weights.matrix
        rows, columns = entry_rows(matrix), matrix.indices
        sizes = np.abs(matrix.data) * system.solver.units[columns]
        sizes /= np.maximum(largest_by(rows, sizes, matrix.shape[0]), 1e-300)[rows]
        # A variable whose only weight is tiny must keep it.
        strongest = largest_by(columns, sizes, matrix.shape[1])[columns]
        kept = (sizes > _NEGLIGIBLE * strongest) & (sizes > 0)
        rows, columns, sizes = rows[kept], columns[kept], sizes[kept]
        able = _can_determine(rows, columns, matrix.shape[0])
        self._rows, self._columns = rows[able], columns[able]
        self.own = self._claimed()
        spares, fan_out = self._read_backwards(sizes[able])
        self.choices = np.where(self.own >= 0, [self.own, *spares[:2]], spares)
        self.is_arbitrary = (self.own < 0) & (fan_out > 1)

    def candidates(self, column: int) -> np.ndarray:
        """The rows that could determine a column, which leaves out those that only report it."""
        return self._rows[self._columns == column]

    def _claimed(self) -> np.ndarray:
        system, size = self._system, self._system.equations.size
        able = _pattern(self._rows, self._columns, size)
        column_of = np.full(system.variables.size + 1, -1)
        column_of[system.endogenous] = np.arange(size)
        own, taken = np.full(size, -1), np.zeros(size, bool)
        model = system.workspace.model
        claims = [
            (rank, equation, unknown)
            for equation in model.equations
            for rank, unknown in _claims(equation, model.variables.values())
        ]
        for _, equation, unknown in sorted(claims, key=lambda claim: claim[0]):
            block = system.equations[equation.name]
            rows = np.arange(block.start, block.stop)
            columns = column_of[self._cells(equation, unknown)]
            free = (columns >= 0) & (own[columns] < 0) & ~taken[rows]
            if free.any():
                rows, columns = rows[free], columns[free]
                usable = able[rows, columns]
                rows, columns = rows[usable], columns[usable]
                _, first, counts = np.unique(columns, return_index=True, return_counts=True)
                # A cell that several rows claim belongs to none of them.
                sole = first[counts == 1]
                own[columns[sole]], taken[rows[sole]] = rows[sole], True
        return own

    def _cells(self, equation: Equation, unknown: Unknown) -> np.ndarray:
        """The unknown's cell in each row of the block, with -1 where it runs outside its sets."""
        system = self._system
        block, cells = system.variables[unknown.array], np.zeros((), int)
        inside = np.ones(system.equations[equation.name].shape, bool)
        positions = system.workspace.compiler.positions(unknown)
        for (along, axes), length in zip(positions, block.shape, strict=True):
            along = line_up(along, axes, equation.indices)
            cells, inside = cells * length + along, inside & (along >= 0)
        return np.where(inside, block.start + cells, -1).ravel()

    def _read_backwards(self, sizes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each column's three best rows other than its own, and how many are like the best.

        Reading a row for a column has a cost, which grows as -log(weight) and with the number of
        the equation's rows that hold the column. The row's own column then needs another row, and
        so on. The best row starts the cheapest such way to a row that no column owns.
        """
        size, equations = len(self.own), self._system.equations
        other = self._rows != self.own[self._columns]
        rows, columns, sizes = self._rows[other], self._columns[other], sizes[other]
        # To infer a variable from one of its many effects, or from a weak one, explains little.
        pairs = equations.block_numbers(rows) * size + columns
        _, pair, counts = np.unique(pairs, return_inverse=True, return_counts=True)
        # That matters less where it has no equation of its own, as its market can then serve.
        owned = self.own[columns] >= 0
        costs = np.where(owned, 3 * np.log(counts[pair]), counts[pair] > 1) - np.log(sizes) / 4
        # An equation that only ties one variable to another is hardly a step.
        costs += np.where(np.bincount(self._rows)[rows] == 2, 0.1, 1)
        steps = sparse.csr_array(
            (costs[owned], (rows[owned], self.own[columns[owned]].astype(rows.dtype))),
            shape=(size, size),
        )
        spares, fan_out = np.full((3, size), -1), np.zeros(size, int)
        unowned = np.ones(size, bool)
        unowned[self.own[self.own >= 0]] = False
        if unowned.any():
            costs += dijkstra(steps, indices=np.flatnonzero(unowned), min_only=True)[rows]
            order = np.lexsort((costs, columns))
            rank = np.empty(len(order), int)
            rank[order] = np.arange(len(order)) - np.searchsorted(columns[order], columns[order])
            kept = (rank < len(spares)) & ((sizes > _TOO_WEAK) | ((rank == 0) & ~owned))
            spares[rank[kept], columns[kept]] = rows[kept]
            fan_out[columns[rank == 0]] = counts[pair[rank == 0]]
        return spares, fan_out


def _pattern(rows: np.ndarray, columns: np.ndarray, size: int) -> sparse.csr_array:
    return sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=(size, size))


def _can_determine(rows: np.ndarray, columns: np.ndarray, size: int) -> np.ndarray:
    """Which entries are part of some one-to-one pairing of all rows with all columns."""
    pattern = _pattern(rows, columns, size)
    partner = maximum_bipartite_matching(pattern, perm_type="row")
    if (partner < 0).any():
        return np.ones(len(rows), bool)
    graph = sparse.csr_array((pattern.data, partner[pattern.indices], pattern.indptr), (size, size))
    _, part = connected_components(graph, connection="strong")
    return np.asarray(part[rows] == part[partner[columns]])


def _claims(equation: Equation, variables: Iterable[Variable]) -> Iterator[tuple[int, Unknown]]:
    """The unknowns that an equation may be for. A lower rank is a better claim."""
    left = _unsummed(replace(equation, right=sympy.S.Zero))
    right = _unsummed(replace(equation, left=sympy.S.Zero))
    named = _named_for(equation.name, variables)
    yield from ((0, unknown) for unknown in left + right if unknown.array == named)
    yield from ((1 if len(left) == 1 else 2, unknown) for unknown in left)
    if len(right) == 1:
        yield 3, right[0]


def _unsummed(equation: Equation) -> list[Unknown]:
    terms = [t for t in linear_terms(equation) if set(free_indices(t.unknown)).isdisjoint(t.sums)]
    return list(dict.fromkeys(term.unknown for term in terms))


def _named_for(equation: str, variables: Iterable[Variable]) -> str:
    stem = re.sub("(?i)^e_", "", equation)
    names = {v.name: v.name for v in variables}
    names |= {v.level: v.name for v in variables if v.is_levels and isinstance(v.level, str)}
    fitting = [
        name
        for name in names
        if stem.lower().startswith(name.lower()) and _NAME_ENDING.fullmatch(stem[len(name) :])
    ]
    return names[max(fitting, key=len)] if fitting else ""
