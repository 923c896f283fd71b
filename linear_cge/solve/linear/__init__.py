"""Solves A x = b for one pass after another, where A keeps its pattern and its values drift.

A sparse matrix and a right-hand side come in, and x goes out, or else `Singular` with a direction
in which x is free. Start with solver.py, which decides when the first three stages are done again.

    scaling.py        puts rows and columns on one scale
    tearing.py        picks a few variables, from which the others follow by substitution.py
    factorization.py  factorises the system that is left in those few
    condensed.py      solves that system at each pass, by the GMRES of iteration.py
"""
