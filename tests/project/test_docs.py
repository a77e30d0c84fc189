"""The examples in the README and the manual run, and their links lead somewhere."""

import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from sirverify.methods.registry import METHODS

ROOT = Path(__file__).parents[2]
PAGES = {path.name: path for path in [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]}


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", PAGES[page].read_text(encoding="utf-8"), re.DOTALL | re.MULTILINE)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(ROOT))
    monkeypatch.setenv("PYTHONIOENCODING", "utf-8")
    known = dict(METHODS)
    yield
    METHODS.clear()
    METHODS.update(known)


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "python")])
def test_python_examples(page):
    namespace = {"__name__": "example"}
    for block in blocks(page, "python"):
        exec(compile(block, page, "exec"), namespace)  # noqa: S102
    for name, function in list(namespace.items()):
        if name.startswith("test_"):
            function()


@pytest.mark.usefixtures("workplace")
@pytest.mark.parametrize("page", [page for page in ("README.md", "tutorial.md") if blocks(page, "console")])
def test_transcripts(page):
    """Each line shown under a command is in its output; ... stands for lines left out."""
    for block in blocks(page, "console"):
        for command, shown in re.findall(r"^\$ (.*)\n((?:[^$].*\n|\n)*)", block, re.MULTILINE):
            run = subprocess.run(
                [sys.executable, "-m", *shlex.split(command)], capture_output=True, encoding="utf-8", check=False
            )
            assert run.returncode in (0, 1), run.stderr
            printed = [line.split() for line in run.stdout.splitlines()]
            assert [line for line in shown.splitlines() if line.split() not in [*printed, ["..."], []]] == []


@pytest.mark.parametrize("page", PAGES)
def test_links(page):
    targets = re.findall(r"\]\((?!https?:)([^)#\s]+)", PAGES[page].read_text(encoding="utf-8"))
    assert [target for target in targets if not (PAGES[page].parent / target).exists()] == []


def test_the_readme_lists_every_page_and_gives_the_command_that_ci_runs():
    readme = PAGES["README.md"].read_text(encoding="utf-8")
    assert [page for page in PAGES if page != "README.md" and f"docs/{page}" not in readme] == []
    assert (ROOT / ".ci" / "run").read_text().splitlines()[-1] in readme


def test_the_excerpt_in_the_readme_is_from_the_report():
    quoted = re.findall(r"^> (.*)", PAGES["README.md"].read_text(encoding="utf-8"), re.MULTILINE)
    report = (ROOT / "reports" / "eyam.md").read_text(encoding="utf-8").splitlines()
    assert quoted and set(quoted) <= set(report)
