"""Splits a result among the terms of the equations behind it.

A run and a selection such as qo("Food","USA") come in, and an `Explanation` goes out. Read
`steps.py` first. It sets the run up again, and takes these steps:

1. `choose_equations.py` chooses the equation that stands behind each endogenous variable.
2. `solve_markets.py` solves a market's equations together, where no one of them will do.
3. `trace_chains.py` integrates each term of those equations along the path of the shock.
4. `arrange_terms.py` arranges the integrals as a tree, and pools the small ones.
5. `explanation.py` shows that tree as text or as a table.
"""
