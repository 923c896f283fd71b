"""How results and tables look in a notebook: small, and in the notebook's own style."""

from html import escape

from ..analysis.accounts import own_accounts_table
from ..errors import some_of
from ..results import Results
from .about import facts
from .html_table import as_html
from .tables import Table

_DECIMALS, _MOST_ROWS, _MOST_COLUMNS = 3, 60, 20
_MOST_WARNINGS, _MOST_NAMES = 5, 30


def _block(html: str) -> str:
    """Without these classes, Jupyter sets whatever stands between two $ signs as mathematics."""
    return f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'


def table_html(table: Table) -> str:
    return _block(as_html(table, _DECIMALS, _MOST_ROWS, _MOST_COLUMNS))


def results_html(results: Results) -> str:
    warnings = results.info.get("warnings", [])
    lines = [*facts(results).items(), *(("Warning", text) for text in warnings[:_MOST_WARNINGS])]
    if len(warnings) > _MOST_WARNINGS:
        lines.append(("Warning", f'{len(warnings) - _MOST_WARNINGS} more are in info["warnings"].'))
    if results:
        lines.append(("Variables", some_of(list(results), _MOST_NAMES)))
    html = "<p>" + "<br>".join(f"<b>{name}:</b> {escape(text)}" for name, text in lines) + "</p>"
    if results.accounts:
        html += as_html(own_accounts_table(results), _DECIMALS, _MOST_ROWS, _MOST_COLUMNS)
    return _block(html)
