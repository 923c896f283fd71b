"""Results as Parquet, which is quicker and smaller than CSV for millions of rows."""

from collections.abc import Iterable, Sequence
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from ..base.errors import CgeError
from .arrays import Array


def require_parquet() -> None:
    if find_spec("pyarrow") is None:
        raise CgeError('Parquet files need the extra "parquet": pip install pyarrow.')


def write_parquet(path: Path, arrays: Iterable[Array], headings: Sequence[str]) -> None:
    """The columns of results.csv, with one row group for each variable."""
    import pyarrow.parquet

    types = [pyarrow.string()] * 2 + [pyarrow.float64()] * (len(headings) - 2)
    schema = pyarrow.schema(zip(headings, types, strict=True))
    names = {}
    with pyarrow.parquet.ParquetWriter(path, schema, use_dictionary=["variable"]) as writer:
        for array in arrays:
            if array.sets not in names:
                names[array.sets] = pyarrow.array(array.element_names(), pyarrow.string())
            numbers = [array.values, np.asarray(array.errors), *array.subtotals.values()]
            columns = [pyarrow.repeat(array.name, array.values.size), names[array.sets]]
            columns += map(np.ravel, numbers)
            writer.write_table(pyarrow.table(columns, schema=schema))
