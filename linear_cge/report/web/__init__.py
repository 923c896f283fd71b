"""One or two runs come in, and a single HTML file goes out.

Read `page.py` first. It fills the templates in `page_files/` with the welfare tables of
`exhibits.py`, the charts of `bars.py`, the largest results from `movers.py`, and every variable as
`embedding.py` packs it.
"""
