"""The stages of a run. Each takes the values of earlier ones, and its own part of the commands.

    model.py     its name                       -> LinearModel
    method.py    method and steps               -> Plan
    data.py      files and parameters           -> Data
    closure.py   exogenous variables and swaps  -> Closure
    base.py      starting levels, or a guess    -> Data and Closure at an equilibrium
    shocks.py    shocks and subtotals           -> Shocks
    zeros.py     levels that leave or reach 0   -> the Form of the model that follows them
    solution.py  a closure, shocks and a plan   -> the end of the path
    ending.py    the end of the path            -> Ending: results, accuracy and final data

../road.py calls them in this order. The other modules here serve one or more of them.
"""
