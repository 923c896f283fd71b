"""The subcommands that take a model: new and linearize."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from ..base.errors import CgeError, short_path, suggestion
from .options import NewFolder


def new(
    model: Annotated[
        str, Argument(metavar="MODEL", help="A shipped model, such as gtap_a2m, or gallery.")
    ],
    folder: NewFolder,
) -> None:
    """Copy a shipped model with its closures, data and command files, ready to edit."""
    from ..simulation.starter_folder import copy_model

    command_files = copy_model(model, folder)
    print(f"Copied {model} to {short_path(folder)}. Its data are made up. Try:")
    for path in command_files:
        typed = short_path(path)
        command = "sensitivity" if path.suffix == ".study" else "run"
        print(f"    linear-cge {command}", f'"{typed}"' if " " in typed else typed)


class Format(StrEnum):
    text = "text"
    latex = "latex"
    tablo = "tablo"


def linearize(
    model: Annotated[str, Argument(metavar="MODEL", help="A model file, or a shipped model.")],
    format: Annotated[Format, Option(case_sensitive=False)] = Format.text,
    equation: Annotated[
        list[str] | None, Option("--equation", "-e", help="Show only this one. May be repeated.")
    ] = None,
) -> None:
    """Show a model's equations in percentage-change form."""
    from ..model.loader import find_model
    from ..model.printing import as_latex, as_text
    from ..simulation.stages.model import read_model
    from ..tablo.writer import as_tablo

    linear = read_model(find_model(model, Path()))
    if format is Format.tablo:
        if equation:
            raise CgeError("a TAB file needs every equation, so leave out --equation.")
        print(as_tablo(linear), end="")
        return
    by_name = {block.name.lower(): [block] for block in linear.equations}
    for bounded in linear.complementarities:
        by_name[bounded.name.lower()] = [by_name[p.name.lower()][0] for p in bounded.parts if p]
    chosen = []
    for name in equation or ():
        if name.lower() not in by_name:
            hint = suggestion(name, (block.name for block in linear.equations))
            raise CgeError(f"{linear.name} has no equation {name}.{hint}")
        chosen += by_name[name.lower()]
    write = as_latex if format is Format.latex else as_text
    print(write(linear, chosen or linear.equations), end="")
