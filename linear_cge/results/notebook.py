"""How results look in a notebook: small, and in the notebook's own style."""

from html import escape

from ..base.errors import some_of
from ..tables.html import for_a_notebook
from .about import facts
from .accounts import own_accounts_table
from .arrays import Results

_MOST_WARNINGS, _MOST_NAMES = 5, 30


def results_html(results: Results) -> str:
    warnings = results.info.get("warnings", [])
    lines = [*facts(results).items(), *(("Warning", text) for text in warnings[:_MOST_WARNINGS])]
    if len(warnings) > _MOST_WARNINGS:
        lines.append(("Warning", f'{len(warnings) - _MOST_WARNINGS} more are in info["warnings"].'))
    if results:
        lines.append(("Variables", some_of(list(results), _MOST_NAMES)))
    html = "<p>" + "<br>".join(f"<b>{name}:</b> {escape(text)}" for name, text in lines) + "</p>"
    return for_a_notebook(own_accounts_table(results) if results.accounts else None, html)
