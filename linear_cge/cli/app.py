"""The Typer application, to which the other modules add their subcommands."""

from typing import Annotated

import typer
from typer import Option

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"linear-cge {version('linear-cge')}")
        raise typer.Exit


@app.callback()
def linear_cge(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Solve general equilibrium models, GEMPACK style. To see it work, try: linear-cge a2m"""
