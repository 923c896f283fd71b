"""One kind of table, laid out as text, HTML, Markdown or LaTeX."""
