"""Models: their symbols and statements, and linearization. Nothing here touches data.

A Python model file comes in (`loader`), and makes its statements through `builder.Model`. A
`LinearModel` goes out, whose equations are linear in the changes of the variables. Read `symbols`
and `statements` first, since they define what a model is made of, and then `linearize`.
"""
