"""Describes a Python name or the command line in the terms of interface.json."""

import inspect
from enum import EnumType
from typing import get_args, get_type_hints

import typer


def parameters_of(function):
    """Each is like "x: positional or keyword = 3", with no "=" where it has no default."""
    return [
        f"{p.name}: {p.kind.description}" + f" = {p.default!r}" * (p.default is not p.empty)
        for p in inspect.signature(function).parameters.values()
    ]


def members_of(instance):
    """The parameters of each public method, and None for each other public attribute."""
    kind = type(instance)
    names = {name for name in dir(instance) if name[0] != "_"}
    names |= {"__init__", "__getitem__", "__iter__", "__len__", "_repr_html_"} & set(dir(kind))
    methods = {name: getattr(kind, name, None) for name in sorted(names)}
    return {n: parameters_of(m) if inspect.isfunction(m) else None for n, m in methods.items()}


def commands_of(command, path="linear-cge"):
    """Each command's options by flag, and its arguments by position."""
    if isinstance(command, typer.Typer):
        command = typer.main.get_command(command)
    arguments = [p for p in command.params if p.param_type_name == "argument"]
    takes = {f"argument {at}": _described(p, command) for at, p in enumerate(arguments, 1)}
    for option in (p for p in command.params if p not in arguments):
        takes |= dict.fromkeys(option.opts + option.secondary_opts, _described(option, command))
    if command.context_settings.get("allow_extra_args"):
        takes["-p1=VALUE"] = []
    found = {path: takes}
    for name, subcommand in getattr(command, "commands", {}).items():
        found |= commands_of(subcommand, f"{path} {name}")
    return found


def _described(parameter, command):
    """What a caller may rely on. Later versions may add to it."""
    hint = get_type_hints(command.callback)[parameter.name]
    kinds = [kind for kind in (hint, *get_args(hint)) if isinstance(kind, EnumType)]
    return [
        *["optional"] * (not parameter.required),
        *["repeated"] * (parameter.multiple or parameter.nargs == -1),
        "flag" if getattr(parameter, "is_flag", False) else "takes a value",
        *[f"default {parameter.default}"] * (parameter.default is not None),
        *(f"choice {choice}" for kind in kinds for choice in kind),
    ]


def instances(cge, folder):
    """One of each class that the public functions take or give. `folder` is the released `own`."""
    from linear_cge.data import Dimension, read_har

    model, results = cge.Model("m"), cge.load(folder / "tax_results")
    grid = {"vary": "ELAS(Food) = values 0 1 2 3", "method": "grid", "out": folder / "finished"}
    return {
        "CgeError": cge.CgeError("cause"),
        "Dimension": Dimension("REG", ("North",)),
        "Header": read_har(folder / "tax_results/results.har")["0001"],
        "Model": model,
        "Prepared": cge.Prepared(folder / "tax.cmf"),
        "Results": results,
        "Study": cge.sensitivity(folder / "tax.cmf", **grid),
        "what explain gives": cge.explain(folder / "tax_results", "q(Food)"),
        "what Model.set gives": model.set("REG"),
    }
