"""Puts labelled values into the cells of an array: the one way in for data, shocks and parameters.

No label is passed over. Each one places its values, or is refused, or is named in a warning.
"""

import math

import numpy as np

from ..base.errors import some_of, suggestion
from ..base.labels import cell_name
from ..base.selections import chosen_cells
from .labelled import Axis, Labelled, Misfit, Target
from .pairing import Pairing, Pairs, is_remark
from .totals import TOTAL, is_total, verdict_on_totals

_UNKNOWN, _BLANK = -1, -3


def match(
    source: Labelled,
    target: Target,
    warnings: list[str],
    missing: float = 0.0,
    other_labels: list[str] | None = None,
) -> np.ndarray:
    """The target's whole array, with `missing` in the cells that are given no value.

    Given a list for `other_labels`, an array whose labels are not the sets' is read by position,
    as GEMPACK reads it, and each difference is noted there.
    """
    pairing = Pairing(source, target)
    if target.cells is not None and _is_list_for(source, target, pairing, warnings):
        result = np.full(target.shape, missing)
        result.flat[target.cells] = source.values.ravel(order="F")
        return result
    by_position = other_labels if source.is_array else None
    pairs = pairing.best() if by_position is None else pairing.best_for_gempack()
    _require_shape(source, target, pairs)
    positions = _positions(source, target, pairs, by_position)
    warnings += pairing.doubts(pairs)
    warnings += _unused(source, target, pairs)
    order = [index for index in pairs if index is not None]
    if by_position is not None and order != sorted(order):
        names = " x ".join(axis.name for axis in source.axes)
        warnings.append(f"{source.what} is {names}, in another order. It is read by label.")
    result = _filled(source, target, positions, warnings, missing)
    for index in range(len(target.sets)):
        if index not in pairs and target.needs(index):
            result = result.take(np.zeros(target.shape[index], int), index)
    return result


def _is_list_for(source: Labelled, target: Target, pairing: Pairing, warnings: list[str]) -> bool:
    """Whether it is an array with a value for each cell in turn, and no labels to place them."""
    assert target.cells is not None
    if not source.is_array or source.values.size != len(target.cells):
        return False
    labelled = [axis for axis in source.axes if axis.labels]
    if not labelled:
        return target.is_irregular or source.values.squeeze().ndim <= 1
    if not target.is_irregular or len(target.cells) == 1 or any(map(any, pairing.fits)):
        return False
    warnings.append(
        f"{source.what} has the labels {_some_labels(labelled[0])}, which are in no set of "
        f"{target.name}. It is read by position."
    )
    return True


def _some_labels(axis: Axis) -> str:
    return some_of([f'"{label}"' for label in axis.labels or () if label], 3)


def _require_shape(source: Labelled, target: Target, pairs: Pairs) -> None:
    needed = list(filter(target.needs, range(len(target.sets))))
    fits = target.spreads or set(needed) <= set(pairs)
    for axis, index in zip(source.axes, pairs, strict=True):
        if index is None:
            fits &= axis.spare or axis.size == 1
        # An array of data has every element, while one of shocks may leave some out.
        elif axis.labels is None or (source.is_array and target.cells is None):
            totals = sum(
                own not in target.sets[index] for own in filter(is_total, axis.labels or ())
            )
            fits &= len(target.chosen[index]) in (axis.size, axis.size - totals)
    if fits:
        return
    sizes = [f"{target.set_name(index)} ({len(target.chosen[index])})" for index in needed]
    if source.is_array:
        found = "is " + (" x ".join(map(str, source.values.shape)) or "one number")
    else:
        found = f"has labels in {', '.join(axis.what for axis in source.axes) or 'no column'}"
    wanted = " x ".join(sizes) or "one number"
    raise Misfit(f"{source.what} {found}, but the model needs {wanted}.")


def _unused(source: Labelled, target: Target, pairs: Pairs) -> list[str]:
    """A column that is headed as remarks needs no warning, unless it holds numbers."""
    return [
        f"{axis.what} of {source.what} is no index of {target.name}, so it is left out. "
        f"It holds {_some_labels(axis)}."
        for axis, index in zip(source.axes, pairs, strict=True)
        if index is None and any(axis.labels or ())
        if not is_remark(axis.name) or any(_starts_as_number(own) for own in axis.labels or ())
    ]


def _starts_as_number(text: str) -> bool:
    return text.lstrip("-+.(")[:1].isdigit()


def _positions(
    source: Labelled, target: Target, pairs: Pairs, by_position: list[str] | None
) -> list[np.ndarray]:
    """For each index, every value's position in its set, in a shape that broadcasts."""
    positions = [np.asarray(chosen[0] if len(chosen) else 0) for chosen in target.chosen]
    paired = [(axis, i) for axis, i in zip(source.axes, pairs, strict=True) if i is not None]
    for axis, index in paired:
        positions[index] = _along(axis, index, source, target, by_position)[axis.codes]
    for axis, index in paired:
        if (is_blank := positions[index] == _BLANK).any():
            # A row of totals needs the word only once.
            beside = [own == TOTAL for own in positions if own.shape == is_blank.shape]
            if (lacks := is_blank & ~np.any(beside, axis=0)).any():
                raise Misfit(f"{axis.what} needs a label here.").on(_line(source, axis, lacks))
            positions[index] = np.where(is_blank, TOTAL, positions[index])
    return positions


def _along(
    axis: Axis, index: int, source: Labelled, target: Target, by_position: list[str] | None
) -> np.ndarray:
    """The position in the set of each of the axis's labels."""
    labels, chosen = target.sets[index], target.chosen[index]
    if axis.labels is None:
        return chosen
    found = target.positions(axis.labels, index, source.width)
    if source.is_array and target.cells is None and len(found) == len(chosen):
        if np.array_equal(found, chosen):
            return found
        is_reordered = np.array_equal(np.sort(found), np.sort(chosen))
        at = int(np.argmax(found == _UNKNOWN if _UNKNOWN in found else found != chosen))
        element = labels.elements[chosen[at]]
        meant = f'set {labels.name} has "{element}", as element {at + 1}'
        if len(chosen) < len(labels):
            meant = f'the model reads "{element}"'
        mismatch = f'{source.what} has "{axis.labels[at]}" where {meant}.'
        if by_position is not None:
            way = "label" if is_reordered else "position"
            by_position.append(f"{mismatch} It is read by {way}.")
        elif not is_reordered:
            raise Misfit(mismatch)
        return found if is_reordered else chosen
    for number in np.flatnonzero(found == _UNKNOWN).tolist():
        if (label := axis.labels[number]) and not is_total(label):
            subject = f'{source.what} has "{label}", which' if source.is_array else f'"{label}"'
            hint = suggestion(label, labels.elements, "elements")
            error = Misfit(f"{subject} is not in {labels.name}.{hint}")
            raise error.on(_line(source, axis, axis.codes == number))
        found[number] = TOTAL if label else _BLANK
    return found


def _line(source: Labelled, axis: Axis, where: np.ndarray) -> int:
    lines = source.each(source.lines)[source.each(where)]
    return axis.line or (int(lines[0]) if len(lines) else 0)


def _filled(
    source: Labelled,
    target: Target,
    positions: list[np.ndarray],
    warnings: list[str],
    missing: float,
) -> np.ndarray:
    flat, is_sum = np.asarray(0), np.asarray(False)
    for own, size in zip(positions, target.shape, strict=True):
        flat, is_sum = flat * size + own, is_sum | (own == TOTAL)
    used = source.each(source.given & ~is_sum)
    cells, values = source.each(flat)[used], source.values.ravel()
    is_given = np.zeros(math.prod(target.shape), bool)
    is_given[cells] = True
    if np.count_nonzero(is_given) < len(cells):
        raise _repeat(source, target, cells, source.each(source.lines)[used])
    if target.choices or target.cells is not None:
        _compare_with_statement(source, target, cells, used, is_given, warnings)
    result = np.full(len(is_given), missing)
    result[cells] = values[used]
    if (totals := source.each(source.given & is_sum)).any():
        where = np.array([source.each(own)[totals] for own in positions])
        terms = np.where(is_given, result, np.nan).reshape(target.shape)
        verdict = verdict_on_totals(values[totals], where, terms, target.sets)
        word = next(filter(is_total, (own for axis in source.axes for own in axis.labels or ())))
        warnings.append(f'"{word}" in {source.what} is left out, as a total. {verdict}')
    return result.reshape(target.shape)


def _repeat(source: Labelled, target: Target, cells: np.ndarray, lines: np.ndarray) -> Misfit:
    is_repeat = np.ones(len(cells), bool)
    is_repeat[np.unique(cells, return_index=True)[1]] = False
    second = is_repeat.argmax()
    name, first = (
        cell_name(target.name, target.sets, cells[second]),
        (cells == cells[second]).argmax(),
    )
    if not lines[first]:
        return Misfit(f"{source.what} has two values for {name}.")
    return Misfit(f"{name} is also on line {lines[first]}.").on(int(lines[second]))


def _compare_with_statement(
    source: Labelled,
    target: Target,
    cells: np.ndarray,
    used: np.ndarray,
    is_given: np.ndarray,
    warnings: list[str],
) -> None:
    """Refuse a value for a cell that the statement does not take."""
    taken = chosen_cells(target.choices, target.sets) if target.cells is None else target.cells
    is_taken = np.zeros_like(is_given)
    is_taken[taken] = True
    if len(strays := np.flatnonzero(~is_taken[cells])):
        name = cell_name(target.name, target.sets, cells[strays[0]])
        error = Misfit(f"{source.what} has a value for {name}, which {target.left_out}")
        raise error.on(int(source.each(source.lines)[used][strays[0]]))
    # A table is meant to leave cells out, but an array that does may be for other data.
    if source.is_array and len(gaps := taken[~is_given[taken]]):
        warnings.append(
            f"{source.what} has no value for {len(gaps):,} of the {len(taken):,} cells, "
            f"such as {cell_name(target.name, target.sets, gaps[0])}. They are left as they are."
        )
