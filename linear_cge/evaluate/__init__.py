"""Gives a model its numbers: whole blocks at a time, by NumPy broadcasting.

A `LinearModel` and its data come in. A `Workspace` goes out, in which each array is a node of a
graph that the solver replays at every step. Read `graph` first, then `tensors`, which names the
nodes' axes, `expressions`, which makes them from SymPy, and `workspace`, which runs the statements.
`reader` finds the data that they read.
"""
