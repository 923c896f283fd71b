"""GEMPACK's TABLO language: a second front end to the same models, and a writer.

A TAB file comes in and a `LinearModel` goes out. Read `reader` first. It has `scanner` cut the file
into statements, and hands each to a function that translates it, with the `Context` of what has
been declared so far. `writer` and `printer` go the other way, from a Python model to a TAB file.
"""
