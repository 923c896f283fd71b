"""Social accounting matrices: square tables in which each column's account pays each row's.

`gaps` names the accounts that do not balance, and `cross_entropy` balances them. `balancing` does
both for a DataFrame, or for a file that `square_file` reads and writes. Start with `gaps`.
"""
