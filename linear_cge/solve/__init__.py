"""Solves a model on its data, in a closure, for a shock.

A `Workspace`, the exogenous cells and their shocks come in. An `Arrival` goes out, with every
variable's result, its estimated error and the updated data, or else one of failures.py.
Start with one_path.py, which is the whole of a plain run. Each line builds on those above it:

    layout.py         numbers the cells of the variables and of the equations
    weight_matrix.py  the linear equations as a sparse matrix, which each pass refills
    linear/           solves with that matrix
    system.py         the matrix and its solver, for one closure
    stepping/         follows a shock through many passes
    problem.py        a model's systems, kept for further shocks
    one_path.py       one path, from its first pass to its end
    diagnosis/        why a closure is singular, and whether free entry is stable
    bounds/           runs in which a quota binds or an industry closes, which take several paths
    from_guess.py     the equilibrium to start from, where the starting levels are only a guess
"""
