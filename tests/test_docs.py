"""The manual's examples run, and its links lead somewhere.

`python` and `sh` blocks run, in order, in one folder for each page. A block that begins with
`# name.ext` is that file. `shell` blocks take too long to run, so their commands are only parsed.

`fixtures/manuals` has the blocks and commands of each release's manual, which must keep working unchanged.
"""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
import typer

from harness.cli.app import build

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RELEASED = sorted((ROOT / "tests" / "fixtures" / "manuals").glob("*/*.md"))
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```$", re.MULTILINE | re.DOTALL)

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def blocks(page):
    return BLOCK.findall(page.read_text(encoding="utf-8"))


def pages_to_run():
    """Today's pages, and as slow tests the released ones whose examples are no longer the same."""
    seen = []
    for page in [*PAGES, *RELEASED]:
        examples = [(language, code) for language, code in blocks(page) if language != "shell"]
        if examples in seen or not {"python", "sh"} & dict(examples).keys():
            continue
        seen.append(examples)
        if page in PAGES:
            yield pytest.param(page, id=page.name)
        else:
            yield pytest.param(page, id=f"{page.parent.name}/{page.name}", marks=pytest.mark.slow)


@pytest.mark.parametrize("page", list(pages_to_run()))
def test_the_examples_run(page, tmp_path, environment):
    path = os.pathsep.join([str(Path(sys.executable).parent), environment["PATH"]])

    def run(*command):
        done = subprocess.run(
            command, cwd=tmp_path, env={**environment, "PATH": path}, capture_output=True, text=True
        )
        assert done.returncode == 0, f"{command[-1]}\n{done.stderr}"

    script = ""
    for language, code in blocks(page):
        if file := re.match(r"# ([\w-]+\.\w+)\n", code):
            (tmp_path / file[1]).write_text(code, encoding="utf-8")
        elif language == "sh":
            run("sh", "-ec", code)
        elif language == "python":
            script += code
    if script:
        run(sys.executable, "-c", script)


def test_every_command_shown_is_valid():
    commands, checked = typer.main.get_command(build()).commands, 0
    for page in [*PAGES, *RELEASED]:
        text = page.read_text(encoding="utf-8").replace("\\\n", " ")
        for line in re.findall(r"python -m harness[ .]([^`\n]*)", text):
            name, *words = shlex.split(line, comments=True)
            flags = {
                flag for option in commands[name].params for flag in (*option.opts, *option.secondary_opts)
            }
            assert {word for word in words if word.startswith("--")} <= flags | {"--help"}, f"{page}: {line}"
            checked += 1
    assert checked > 20


def test_what_the_released_manuals_import_is_still_there():
    text = "".join(page.read_text(encoding="utf-8") for page in RELEASED)
    imports = re.findall(r"^from (?:harness|suites|algorithms|surrogates)\b.*", text, re.MULTILINE)
    assert len(imports) > 20
    for statement in imports:
        exec(statement, {})


@each_page
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", BLOCK.sub("", page.read_text(encoding="utf-8"))):
        file, _, anchor = target.partition("#")
        destination = page.parent / file if file else page
        assert destination.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", destination.read_text(encoding="utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings], target


def test_the_headline_figures_are_those_of_their_pages():
    section = (
        (ROOT / "README.md").read_text(encoding="utf-8").split("## Headline figures")[1].split("\n## ")[0]
    )
    rows = re.findall(r"^\|.*\|(.*)\| \[.*\]\((.*)\) \|$", section, re.MULTILINE)
    assert len(rows) == section.count("\n|") - 2 > 0  # all but the heading
    figure = re.compile(r"\d+(?:[.,]\d+)*(?:x| s\b| MB| of \d+)?")
    for claim, page in rows:
        there = figure.findall((ROOT / page).read_text(encoding="utf-8"))
        assert figure.search(claim) and set(figure.findall(claim)) <= set(there), claim
