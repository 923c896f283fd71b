"""Turns a multi-region input-output table into a GTAP database.

Read `importing` first. It takes the table through `download` and `editions`, which read it,
`balancing`, which gives it GTAP's users and mends it, and `headers`, which adds the `assumptions`.
Each step writes what it did in an `account`. `made_up_table` writes a table from nothing.

The axes of arrays are c for the industry that sells, u for the user that buys, s for the source,
d for the destination, and r for any region. The users are the industries, then final demand.
"""
