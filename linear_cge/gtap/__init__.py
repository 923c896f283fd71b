"""Tools for GTAP version 7 databases.

`aggregation` takes a database and a mapping, and writes a smaller database. `input_output` writes
one from an input-output table, and `made_up_data` from nothing. Read `schema` first, which lists
the headers and their sets. `accounts` has the totals, such as income, that follow from the flows.
"""
