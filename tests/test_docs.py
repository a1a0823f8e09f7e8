"""The manual's examples run: Python blocks, and `urcpsp` commands in sh blocks."""

import re
import shlex
import shutil
from pathlib import Path

import pytest
from projects import SAMPLES

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(python|sh)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def examples_in(page):
    for language, block in EXAMPLE.findall(page.read_text("utf-8")):
        if language == "python":
            yield block
        else:
            lines = block.replace("\\\n", " ").splitlines()
            yield from (
                shlex.split(line, comments=True)[1:] for line in lines if line.startswith("urcpsp ")
            )


@pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")
@pytest.mark.parametrize(
    "page", [page for page in PAGES if any(examples_in(page))], ids=lambda page: page.name
)
def test_examples(page, cli, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    shutil.copy(SAMPLES / "paper.csv", ".")
    shutil.copy(SAMPLES / "small.sm", "network.sm")
    shutil.copytree(
        SAMPLES / "tiny",
        "projects",
        ignore=shutil.ignore_patterns("*.csv", "tiny[12]*", "tiny0[4-9]*"),
    )
    namespace = {"__name__": "__main__"}
    for example in examples_in(page):
        if isinstance(example, str):
            exec(example, namespace)
        else:
            status, _, errors = cli(*example)
            assert status == 0, (example, errors)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
