"""Lays tables out for people to read.

A `Table`, which is a pandas frame with a title and notes, comes in. Text, HTML, or a Markdown,
LaTeX, CSV or Excel file goes out. Read `table.py` first. It turns a table into the plain values of
`grid.py`, which are all that the layouts in `text.py`, `html.py`, `markdown.py` and `latex.py`
know. `files.py` writes the format that a file's name asks for.
"""
