"""A program written for the released version, commit a075e37, still works.

interface.json was made by running the functions of interface.py on that commit. It leaves out the
constructors of objects that users are only given. Its statements have every keyword of that
commit's command files, and that commit read each of them. Never edit it to make a test pass.
"""

import importlib
import json
from pathlib import Path

import pytest
from interface import commands_of, instances, members_of, parameters_of

import linear_cge
from linear_cge.cli import app
from linear_cge.model.loader import find_model
from linear_cge.simulation.command_file.reader import read_commands

RELEASED = json.loads(Path(__file__).with_name("interface.json").read_text(encoding="utf-8"))


def assert_takes_the_same_calls(name, then, now):
    """Old parameters keep their names, places and defaults. New ones must be optional."""
    with_default = {text.partition(" = ")[0]: text for text in now}
    kept = [with_default.get(text, text) for text in then]
    assert set(kept) <= set(now), name
    positional = [text for text in kept if "positional" in text.partition(" = ")[0]]
    assert now[: len(positional)] == positional, name
    assert all(" = " in text or "variadic" in text for text in now if text not in kept), name


@pytest.mark.parametrize("module", RELEASED["imports"])
def test_imports_and_their_arguments(module):
    for name, parameters in RELEASED["imports"][module].items():
        found = getattr(importlib.import_module(module), name)
        if parameters is not None:
            assert_takes_the_same_calls(name, parameters, parameters_of(found))


def test_methods_and_attributes(released, monkeypatch):
    monkeypatch.setattr("linear_cge.study.design.version", lambda _: "0.1.0")
    for kind, instance in instances(linear_cge, released / "own").items():
        then, now = RELEASED["classes"][kind], members_of(instance)
        assert not then.keys() - now.keys(), kind
        for name, parameters in then.items():
            if parameters is not None:
                assert_takes_the_same_calls(f"{kind}.{name}", parameters, now[name])


def test_commands_and_flags():
    commands = commands_of(app)
    for command, then in RELEASED["commands"].items():
        now = commands[command]
        for flag, traits in then.items():
            assert set(traits) <= set(now[flag]), (command, flag)
        assert all("optional" in now[new] for new in now.keys() - {*then, "-p1=VALUE"}), command


def test_statements_and_shipped_closures(tmp_path):
    closures = [f"closure = {call};" for call in RELEASED["closures"]]
    for statement in RELEASED["statements"] + closures:
        read_commands(tmp_path / "sim.cmf", statement, ["1"])


def test_shipped_models(tmp_path):
    for name in RELEASED["models"]:
        assert find_model(name, tmp_path).is_file()
