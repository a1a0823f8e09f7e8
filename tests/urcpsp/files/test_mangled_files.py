"""Any mangled file gives a project, a plan or InputError. FUZZ_ROUNDS makes the run longer."""

import contextlib
import io
import os
import random
import re
import zipfile

import pytest
from projects import SAMPLES

import urcpsp

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))
PIECES = [
    *(
        b'0 1 -1 1.5 1,5 1e999 99999999999999999999 NaN null true [] {} "" [[1]] {"a":1} " , '
        b"; : * FS SS+1 id 2FF-50% 3d 1/2/4 x[2] 1.1 Total 2027-03-01"
    ).split(),
    *(
        b"",
        b"\n",
        b"\r",
        b"\t",
        b"\0",
        b"\xff",
        b"\xef\xbb\xbf",
        "\u0663\u00b2".encode(),
        b'"\\ud800"',
        b"9" * 5000,
    ),
]


def mangled(content, draw):
    for _ in range(draw.randint(1, 3)):
        parts = re.split(
            draw.choice([rb"(\n)", rb"([^\w.]+)", rb'("[^"]*"|[0-9.]+|\[[^][]*\])']), content
        )
        here, there = draw.randrange(len(parts)), draw.randrange(len(parts))
        action = draw.randrange(6)
        if action == 0:
            del parts[here : here + draw.choice([1, 2, 10_000])]
        elif action == 1:
            parts.insert(here, parts[there])
        elif action == 2:
            parts[here], parts[there] = parts[there], parts[here]
        else:
            parts[here] = draw.choice(PIECES)
        content = b"".join(parts)
    return content


def mangled_workbook(content, draw):
    """Mostly damage the XML inside, since a damaged archive gets no further than unpacking."""
    if draw.random() < 0.1:
        return mangled(content, draw)
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(content)) as source, zipfile.ZipFile(result, "w") as target:
        victim = draw.choice(
            [name for name in source.namelist() if "sheet" in name or "String" in name]
        )
        for name in source.namelist():
            part = source.read(name)
            if name == victim:
                part = re.sub(
                    rb"(?<=>)[^<]+(?=<)",
                    lambda m: draw.choice(PIECES) if draw.random() < 0.04 else m[0],
                    part,
                )
                part = mangled(part, draw) if draw.random() < 0.2 else part
            target.writestr(name, part)
    return result.getvalue()


@pytest.mark.parametrize(
    "name",
    [
        "small.sm",
        "small.rcp",
        "paper.csv",
        "tables/every_form.csv",
        "tables/summary_rows_read_as_tasks.csv",
        "tables/second_task_sheet_ignored.xlsx",
        "tables/merged_cells.xlsx",
        "tiny/tiny11.json",
        "format3/refined.json",
        "format1/tasks.xlsx",
        "format1/plan.json",
        "format1/plan.csv",
        "format1/plan.xlsx",
    ],
)
def test_a_mangled_file_is_read_or_refused(tmp_path, name):
    content, path, draw = (
        (SAMPLES / name).read_bytes(),
        tmp_path / name.split("/")[-1],
        random.Random(name),
    )
    options = {"capacities": {"crew": 8}} if name == "paper.csv" else {}
    is_workbook, outcomes = name.endswith("xlsx"), set()
    for _ in range(ROUNDS // 5 if is_workbook else ROUNDS):
        path.write_bytes((mangled_workbook if is_workbook else mangled)(content, draw))
        outcome = None
        with contextlib.suppress(urcpsp.InputError):
            outcome = (
                urcpsp.read_plan(path)
                if "plan" in name
                else urcpsp.read(path, deadline=9, **options)
            )
        outcomes.add(type(outcome))
    assert outcomes == {type(None), urcpsp.Plan if "plan" in name else urcpsp.Project}
