"""The explain subcommand."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from .app import app
from .options import Decimals, Export
from .terminal import progress, warn


@app.command()
def explain(
    run: Annotated[Path, Argument(metavar="RUN", help="A results folder, or a command file.")],
    result: Annotated[str, Argument(metavar="RESULT", help="Such as 'qo(Food,USA)'.")],
    depth: Annotated[
        int, Option("--depth", "-d", metavar="N", help="Split each term too, N equations deep.")
    ] = 1,
    equation: Annotated[
        str | None, Option("--equation", "-e", metavar="NAME", help="Start from this equation.")
    ] = None,
    cutoff: Annotated[
        float, Option(metavar="PERCENT", help="Pool terms under this share of the largest.")
    ] = 2,
    decimals: Decimals = 3,
    export: Export = None,
) -> None:
    """Show the equation behind a result, and what each of its terms contributes."""
    from ..analysis.explain.steps import explanation_of
    from ..results.export import write_tables

    with progress() as report:
        explanation = explanation_of(run, result, depth, equation, cutoff, report, export)
    print(explanation.text(decimals).rstrip())
    if export:
        write_tables([explanation.table()], export, decimals)
    warn(explanation.warnings)
