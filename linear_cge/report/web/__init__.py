"""A run as HTML: its report, and its display in a notebook."""
