"""Breinlich and Cuñat's test of trade models against sectors' growth in trade and productivity.

A `panel` of flows, tariff changes and observed growth comes in. `gmm` seeks the parameters at which
the model's `prediction` matches five `moments` of that growth, and `tables` of the estimates and
tests go out. Read `evaluation` first. Numbers in brackets are the paper's equations.
"""
