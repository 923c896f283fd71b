"""Data files: GEMPACK's Header Array (HAR) and text files, and tables in CSV or Excel.

Files come in, and sets and arrays go out. A HAR file is read as one `Header` for each array. A CSV
file or a sheet is read as a `Table` of text, which becomes an array once its sets are known: from
the model, from the `catalogue` that `conversion` writes, or by `inference`.

Read `header` and `table` first, and then `database`, through which a run finds its data. Every
source of numbers becomes `labelled` values, which `matching` alone puts into an array's cells.
"""

from .har_reader import read_har
from .har_writer import write_har
from .header import Dimension, Header

__all__ = ["Dimension", "Header", "read_har", "write_har"]
