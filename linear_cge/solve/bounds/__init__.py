"""Runs in which something stops at a bound, as when an industry closes or a quota binds.

A `BoundedRun` comes in, and an `Arrival` goes out with the `Events` on its way. A search finds
which bounds bind at the end, and where firms come to rest. The results then come from an ordinary
path, in a closure that leads to that end. Start with solve_shock.py.

    complementarity.py, entry.py                    the model's bounds and industries, cell by cell
    search.py, search_rows.py                       Newton's method for the end of the shock
    solve_complementarities.py, approximate_run.py  which bounds bind
    entry_stability.py, firms_at_rest.py            whether entry is stable, and where it stops
    guided_paths.py, subtotals.py                   the path to a known end, and its subtotals
    closings_and_jumps.py, events.py                the account of what happened
"""
