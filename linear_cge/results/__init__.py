"""A run's results, and the folder that stores them.

Solved arrays or a stored run come in, and `Results` go out, as labelled pandas objects. Read
`arrays.py` first, and then `folder.py`, which writes and reads the stored form with the help of
`parquet.py` and `sl4.py`. `wording.py` describes a run, `accounts.py` tabulates its welfare, and
`export.py` keeps a user's exports from replacing its files.
"""

from .arrays import Array, Results, welfare_accounts, welfare_table

__all__ = ["Array", "Results", "welfare_accounts", "welfare_table"]
