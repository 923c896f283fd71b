import pytest
import typer

from linear_cge.cli.app import app

COMMANDS = typer.main.get_command(app).commands
NEED_ARGUMENTS = [name for name, it in COMMANDS.items() if any(p.required for p in it.params)]


@pytest.mark.parametrize("command", COMMANDS)
def test_help_shows_the_usage(cli, command):
    status, out, _ = cli(command, "--help")
    assert status == 0 and f"linear-cge {command}" in out


@pytest.mark.parametrize("command", NEED_ARGUMENTS)
def test_a_command_without_its_arguments_shows_the_usage(cli, command):
    status, _, err = cli(command)
    assert status == 2 and "Missing" in err and f"linear-cge {command}" in err
