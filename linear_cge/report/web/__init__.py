"""Runs come in, and a single HTML file goes out.

Read `page.py` first. It opens the runs with `sources.py`, and fills the templates in `page_files/`
with what `outline.py` chooses: the tables of `exhibits.py`, the charts of `bars.py`, and the
largest results from `movers.py`. Every variable goes in too, as `embedding.py` packs it.
"""
