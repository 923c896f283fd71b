"""The first step: estimates a gravity equation.

A `formula` and a file of trade between pairs of countries come in, and make a `sample`. A table of
`estimates` goes out. Read `ppml` first, which states the estimator.
"""
