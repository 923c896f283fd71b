"""Lets a person look through results and data.

A run, or a data file or folder, comes in. A slice of one array goes out as a table, or a whole run
as a web page. Read `slices.py` first, which cuts the arrays that `contents.py` finds. `web/` writes
the page.
"""
