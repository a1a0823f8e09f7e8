"""The table of column roles agrees with the code, the help and the manual."""

import ast
import re
from pathlib import Path

import pytest

import urcpsp
from urcpsp import InputError
from urcpsp.cli import run
from urcpsp.files import tables
from urcpsp.files.tables.vocabulary.roles import ROLES, Is, roles_that
from urcpsp.files.tables.vocabulary.word_lists import HEADERS

NAMES = [role.name for role in ROLES]


def test_every_role_that_the_code_asks_for_has_one_row():
    """A misspelt role would find no column, and raise no error."""
    asked = {
        argument.value
        for path in Path(tables.__file__).parent.rglob("*.py")
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Call)
        and getattr(node.func, "attr", "") in ("having", "first", "take", "option")
        for argument in node.args
        if isinstance(argument, ast.Constant)
    }
    assert {"id", "weight", "ignore"} <= asked
    needed = {name for role in ROLES for name in role.needs}
    assert {NAMES.count(name) for name in (*asked, *needed, *HEADERS)} == {1}


def test_the_help_lists_the_roles_that_the_option_takes(capsys, tmp_path):
    run(["convert", "--help"])
    text = " ".join(capsys.readouterr().out.split())
    listed = re.split(", | or ", re.search(r"by header or letter: (.*?)\.", text)[1])
    (tmp_path / "t.csv").write_text("id,duration\nA,1\n")
    for name in NAMES:
        with pytest.raises(InputError, match="no column" if name in listed else "unknown role"):
            urcpsp.read(tmp_path / "t.csv", columns={name: "missing"})


def test_the_manual_names_every_role_that_the_option_takes():
    manual = (Path(__file__).parents[3] / "docs" / "tables.md").read_text("utf-8")
    assert [name for name in roles_that(Is.OPTION) if f"`{name}`" not in manual] == []
