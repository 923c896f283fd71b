"""The Typer application, and the list of its subcommands."""

from collections.abc import Callable
from typing import Annotated

import typer
from typer import Option

from .data_tools import aggregate, convert, make_data
from .gravity import gravity, make_gravity_data, single_market_data
from .input_output import import_io, make_io_table
from .models import linearize, new
from .papers import a2m, akm_data, cusfta_evaluate
from .report import explain, report, show
from .run import check, run
from .sam import balance
from .sensitivity import sensitivity
from .welfare import compare, welfare

# In the order in which --help lists them.
_SUBCOMMANDS: list[Callable[..., None]] = [
    run,
    check,
    a2m,
    new,
    linearize,
    make_data,
    akm_data,
    cusfta_evaluate,
    convert,
    balance,
    aggregate,
    import_io,
    make_io_table,
    explain,
    gravity,
    single_market_data,
    make_gravity_data,
    compare,
    report,
    show,
    sensitivity,
    welfare,
]
# These settings make Typer pass -p1=VALUE and the like on, for `numbered_arguments` to read.
_PASS_ON = {"allow_extra_args": True, "ignore_unknown_options": True}

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in _SUBCOMMANDS:
    settings = _PASS_ON if command in (run, check, a2m, sensitivity) else None
    app.command(context_settings=settings)(command)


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
