"""Aggregates a GTAP database from one folder into another."""

import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path

import numpy as np

from ...base.errors import CgeError, short_path
from ...base.labels import Labels
from ...base.writing import require_empty, staged_file, staged_folder
from ...data.conversion import write_csv_folder, write_har_folder
from ...data.header import Dimension, Filed, Header
from ..accounts import TAXES, tax_rate
from ..schema import PARAMETERS
from .balance import check_balance
from .endowments import capital_header, new_mobility
from .folding import folded
from .grouping import Grouping, groupings_of, summed
from .gtap_data import GtapData
from .mapping_files import MappingFile, read_mapping, write_template
from .other_headers import OtherHeaders
from .parameters import averaged_parameters


def aggregate(
    data: str | PathLike[str],
    mapping: str | PathLike[str] | None,
    out: str | PathLike[str],
    *,
    fold_intra_trade: bool = False,
    warn: Callable[[str], None] = warnings.warn,
) -> dict[str, tuple[str, ...]]:
    """Write a GTAP database with fewer elements to the new folder `out`, and give its sets.

    `mapping` is a CSV, Excel or GTAPAgg file. With `fold_intra_trade`, trade inside each new region
    becomes domestic sales, and the mapping may be None.
    """
    if mapping is None and not fold_intra_trade:
        raise CgeError("there is nothing to do. Give a mapping, or add --fold-intra-trade.")
    notes: list[str] = []
    require_empty(Path(out))
    path = None if mapping is None else Path(mapping)
    links = read_mapping(path, notes) if path else MappingFile()
    source = GtapData(Path(data), notes, path)
    groupings = groupings_of(links, source, notes)
    mobility = new_mobility(source, groupings["ENDW"])
    capital = capital_header(source, groupings["ENDW"], mobility, notes)
    sets = {name: grouping.new for name, grouping in groupings.items()}
    sums = {
        name: summed(values, [groupings[labels.name] for labels in source.axes[name]])
        for name, values in source.arrays.items()
        if name not in (*PARAMETERS, "EFLG")
    }
    flows = folded(sums, sets["COMM"].positions(sets["MARG"])) if fold_intra_trade else sums
    arrays = flows | averaged_parameters(source, groupings, mobility, notes)

    changes_rates = fold_intra_trade or any(grouping.merges for grouping in groupings.values())
    others, headers = OtherHeaders(source, groupings, mobility), []
    for filed in source.headers:
        old, name = filed.header, filed.header.name.upper()
        if name in arrays:
            over = [sets.get(labels.name, labels) for labels in source.axes[name]]
            new = _with_values(old, arrays[name], over)
        elif changes_rates and _is_rate_of_flows(old, source):
            over = [sets[labels.name] for labels in source.axes[TAXES[name][0]]]
            new = _with_values(old, tax_rate(flows, name), over)
        elif (aggregated := others.aggregated(filed)) is None:
            continue
        elif fold_intra_trade:
            new = others.folded(Filed(aggregated, filed.file), sums, flows)
        else:
            new = aggregated
        new = replace(new, long_name=_with_new_sizes(new.long_name, groupings))
        if old.values.dtype == np.float32:
            new = replace(new, values=new.values.astype(np.float32))
        headers.append(Filed(new, filed.file))
        if name == "ENDW" and capital:
            headers.append(Filed(capital, filed.file))
    check_balance(source, headers, sets, notes)
    with staged_folder(Path(out)) as stage:
        _write(stage, headers, source, notes)
    for note in notes + others.notes():
        warn(note)
    return {name: labels.elements for name, labels in sets.items()}


def write_mapping_template(data: str | PathLike[str], mapping: str | PathLike[str]) -> None:
    """Write a new CSV or Excel file that maps each element of a GTAP database to itself."""
    path = Path(mapping)
    if path.suffix.lower() not in (".csv", ".xlsx"):
        raise CgeError(f"a template is a .csv or .xlsx file, which {path.name} is not.")
    if path.exists():
        raise CgeError(f"{short_path(path)} exists, and will not be replaced by a template.")
    if path.parent.resolve() == Path(data).resolve():
        raise CgeError(f"in the data folder, {path.name} would be read as data. Put it elsewhere.")
    sets = GtapData(Path(data), []).sets
    with staged_file(path) as new:
        write_template(new, sets)


def _write(folder: Path, headers: Sequence[Filed], source: GtapData, notes: list[str]) -> None:
    if not source.has_har_flows:
        write_csv_folder(folder, headers)
        return
    write_har_folder(folder, [filed for filed in headers if filed.file], notes)
    # A user's own tables stay tables, as they may not fit the limits of a Header Array file.
    if tables := [filed for filed in headers if not filed.file]:
        write_csv_folder(folder, tables)


def _with_values(old: Header, values: np.ndarray, sets: Sequence[Labels]) -> Header:
    """The axes keep their names if they had labels. Only the type RE has room for labels."""
    names = [dimension.name for dimension in old.dimensions]
    if len(names) != len(sets) or not all(dimension.labels for dimension in old.dimensions):
        names = [labels.name for labels in sets]
    dimensions = tuple(Dimension(n, labels.elements) for n, labels in zip(names, sets, strict=True))
    return replace(old, values=values, dimensions=dimensions, kind=old.kind and "RE")


def _with_new_sizes(long_name: str, groupings: Mapping[str, Grouping]) -> str:
    """GTAPAgg gives sizes in long names, as in "Mapping MREG from DREG(160) to REG(10)"."""
    for name, grouping in groupings.items():
        old, new = len(grouping.old), len(grouping.new)
        long_name = re.sub(rf"\b{name}\({old}\)", f"{name}({new})", long_name)
    return long_name


def _is_rate_of_flows(header: Header, source: GtapData) -> bool:
    """Then it can be computed afresh. A user's table of target rates may have the same name."""
    name = header.name.upper()
    if name not in TAXES or header.holds_text:
        return False
    untaxed, rates = source.arrays[TAXES[name][1]], tax_rate(source.arrays, name)
    return header.values.shape == rates.shape and np.allclose(
        header.values[untaxed > 0], rates[untaxed > 0], rtol=1e-4, atol=1e-3
    )
