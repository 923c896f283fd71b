"""Models: their symbols and statements, and linearization. Nothing here touches data.

A Python model file comes in (`loader`), and makes its statements through `builder.Model`. A
`LinearModel` goes out, whose equations are linear in the changes of the variables. Read `symbols`
and `statements` first, since they define what a model is made of, and then `linearize`.

    functions.py, handles.py    what a model file writes its formulas with
    cells.py                    its symbols, for SymPy's diff (derivatives) and subs (substitution)
    python_operations.py        the operations of Python and NumPy that are refused
    intake.py, hazards.py       from a formula to the engine's nodes, and checks on its edge cases
"""
