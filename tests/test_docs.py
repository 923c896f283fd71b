"""Runs what the docs show.

In a `console` block, lines that start with `$` are run, and the others must appear in the output.
`python` blocks are run. A comment before a block makes it a file, or an edit to one.
"""

import re
import shlex
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(
    r"(?:<!-- (file|edit): (\S+) -->\n)?^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE
)


def steps_of(page):
    blocks = BLOCK.findall(page.read_text(encoding="utf-8"))
    return [block for block in blocks if block[0] or block[2] in ("console", "python")]


@pytest.mark.parametrize("page", list(filter(steps_of, PAGES)), ids=lambda page: page.name)
def test_a_page_works_as_written(page, cli, monkeypatch):
    for action, file, language, text in steps_of(page):
        if action == "file":
            Path(file).parent.mkdir(parents=True, exist_ok=True)
            Path(file).write_text(text, encoding="utf-8")
        elif action == "edit":
            old, new = (line[1:] for line in text.splitlines())
            source = Path(file).read_text(encoding="utf-8")
            assert source.count(old) == 1
            Path(file).write_text(source.replace(old, new), encoding="utf-8")
        elif language == "python":
            exec(text, {})
        else:
            run_console(text, cli, monkeypatch)


def run_console(text, cli, monkeypatch):
    out = ""
    for line in text.splitlines():
        if line.startswith("$ cd "):
            monkeypatch.chdir(line.removeprefix("$ cd "))
        elif line.startswith("$ pdflatex"):
            if shutil.which("pdflatex"):
                done = subprocess.run(shlex.split(line[2:]), capture_output=True, input=b"")
                assert done.returncode == 0 and b"Overfull" not in done.stdout, done.stdout[-800:]
        elif line.startswith("$ "):
            program, *arguments = shlex.split(line[2:])
            status, out, err = cli(*arguments)
            assert (program, status) == ("linear-cge", 0), err
        elif line != "...":
            assert line in out.splitlines()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
