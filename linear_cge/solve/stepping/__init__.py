"""Follows a shock step by step, from the starting data to its end.

A `ShockPath` and a `Plan` come in, and a `Solution` goes out, or else `PathEnds`. Start with
path.py, which states the differential equation, and then multistep.py, which solves it.

    states.py, clock.py        what the path's state holds, and how its time moves the shock
    methods.py, automatic.py   Euler, Gragg and extrapolation, and the choice of their steps
    residuals.py, newton.py    how far the levels equations are from holding, and their correction
    scout.py, ends.py          whether the path stops short of the whole shock, and the message
"""
