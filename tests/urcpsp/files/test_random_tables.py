"""A random project, written as a table in random forms, is read back equal or refused."""

import csv
import os
import random

import openpyxl
import pytest

import urcpsp
from urcpsp import Activity, Constant, InputError, Link, Zigzag

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "300"))
HEADERS = {
    "id": ["ID", "Nr.", "Task ID", "Código", "编号"],
    "name": ["Task Name", "Vorgangsname", "Nom", "Название"],
    "duration": ["Duration", "Dauer", "Duração", "工期", "Duraton"],
    "low": ["Optimistic", "Min", "Tiempo optimista"],
    "likely": ["Most likely", "Más probable"],
    "high": ["Pessimistic", "Worst case"],
    "predecessors": ["Predecessors", "Depends on", "Vorgänger", "先行タスク"],
    "successors": ["Successors", "Nachfolger"],
    "resources": ["Resource Names", "Recursos"],
    "release": ["Start No Earlier Than", "Release"],
    "outline": ["Outline Level"],
}
MAY_BE_UNKNOWN = ("id", "name", "duration", "low", "likely", "high", "predecessors", "successors")
CAPACITIES = {"Mason": 3, "Big crane": 2}


def random_tasks(draw):
    count, is_uncertain, has_types = draw.randint(2, 9), draw.random() < 0.5, draw.random() < 0.5
    label = draw.choice([lambda k: str(k + 1), lambda k: "ABCDEFGHI"[k], lambda k: f"T-{10 * k}"])
    tasks = []
    for k in range(count):
        points = sorted(draw.sample(range(2, 15), 3))
        links = [
            Link(label(j), draw.choice(["FS", "SS", "FF", "SF"]), draw.choice([0, 0, 2, -1, 5]))
            if has_types
            else Link(label(j))
            for j in draw.sample(range(k), min(k, draw.randint(0, 2)))
        ]
        demand = {name: draw.choice([0.5, 1, 2]) for name in CAPACITIES if draw.random() < 0.4}
        duration = Zigzag(*points) if is_uncertain else Constant(points[draw.randrange(3)])
        release = draw.choice([0, 0, 0, 20])
        tasks.append(Activity(label(k), duration, 1, demand, links=links, release=release))
    return tasks


def days(number, draw):
    return draw.choice([f"{number}d", f"{number} days?", f"{8 * number}h", f"{number / 5} wks"])


def link_text(id, link, draw):
    lag = ("+" if link.lag > 0 else "-") + days(abs(link.lag), draw) if link.lag else ""
    if link.is_plain and draw.random() < 0.7:
        return id
    forms = [id + link.type, f"{id}-{link.type}", link.type + id, f"({link.type}){id}"]
    return draw.choice(forms) + lag


def random_columns(tasks, draw):
    """By role, a text for each task."""
    time = (lambda n: days(n, draw)) if draw.random() < 0.5 else str
    columns = {
        "id": [t.id for t in tasks],
        "name": [f"Build part {'x' * k}y" for k in range(len(tasks))],
    }
    if isinstance(tasks[0].duration, Constant):
        columns["duration"] = [time(t.duration.value) for t in tasks]
    elif draw.random() < 0.3:
        form = draw.choice(["({low}, {median}, {high})", "{low}/{median}/{high}"])
        columns["duration"] = [form.format(**vars(t.duration)) for t in tasks]
    else:
        for role, field in (("low", "low"), ("likely", "median"), ("high", "high")):
            columns[role] = [time(getattr(t.duration, field)) for t in tasks]
    mark, none = draw.choice([",", ";", ", ", "; "]), draw.choice(["", "", "-", "none", "NA", "0"])
    lists = {
        "predecessors": [[link_text(k.predecessor, k, draw) for k in t.all_links] for t in tasks],
        "successors": [
            [link_text(u.id, k, draw) for u in tasks for k in u.all_links if k.predecessor == t.id]
            for t in tasks
        ],
    }
    for role in draw.sample(list(lists), draw.choice([1, 1, 2])):
        columns[role] = [mark.join(texts) or none for texts in lists[role]]
    columns["resources"] = [
        mark.join(draw.choice([f"{r}[{u}]", f"{r}[{u:.0%}]"]) for r, u in t.demand.items())
        for t in tasks
    ]
    columns["release"] = [str(t.release or "") for t in tasks]
    if draw.random() < 0.3:
        columns["outline"] = ["2"] * len(tasks)
        summary = {"id": "99", "name": "Everything", "outline": "1"}
        columns = {role: [summary.get(role, ""), *texts] for role, texts in columns.items()}
    return columns


def write_table(columns, folder, draw):
    roles, unknown = draw.sample(list(columns), len(columns)), draw.choice([0, 0.3, 1])
    header = [
        f"Qz{'uvwxyzabcdef'[k]}"
        if role in MAY_BE_UNKNOWN and draw.random() < unknown
        else draw.choice(HEADERS[role])
        for k, role in enumerate(roles)
    ]
    rows = [["Site plan"], []] * (draw.random() < 0.2) + [header]
    rows += zip(*(columns[role] for role in roles), strict=True)
    if draw.random() < 0.1:
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append([int(text) if text.isdigit() else text or None for text in row])
        book.save(folder / "t.xlsx")
        return folder / "t.xlsx"
    with (folder / "t.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file, delimiter=draw.choice(",;\t")).writerows(rows)
    return folder / "t.csv"


def essence(tasks):
    return [(t.id, t.duration, set(t.all_links), t.demand, t.release) for t in tasks]


def test_a_table_is_read_back_equal_or_refused(tmp_path):
    read = 0
    for seed in range(ROUNDS):
        draw = random.Random(seed)
        tasks = random_tasks(draw)
        path = write_table(random_columns(tasks, draw), tmp_path, draw)
        try:
            project = urcpsp.read(path, deadline=9, unit="day")
        except InputError:
            continue
        found = essence(project.activities)
        if project.activities[0].id.startswith("Build"):  # Nothing showed which labels are ids.
            assert not any(task.all_links for task in tasks), seed
            found = [(task.id, *rest) for task, (_, *rest) in zip(tasks, found, strict=True)]
        assert found == essence(tasks), seed
        read += 1
    assert read > 0.6 * ROUNDS


def test_links_into_any_column_are_read_or_refused(tmp_path):
    keys = ["Qz", "Mark", "Stage", "Order", "Description", "Level", "Item", "Ref", ""]
    lists = ["Qy", "Needs", "Notes", "Start", "Description", "Work", "Level", "Step", "Status", ""]
    marks = [lambda k: "PQRSTUVW"[k], lambda k: f"x{k}", lambda k: str(100 + 10 * k)]
    lost = []
    for seed in range(ROUNDS):
        draw = random.Random(seed)
        count, mark = draw.randint(3, 8), draw.choice(marks)
        before = [draw.sample(range(k), min(k, draw.randint(k < 3, 2))) for k in range(count)]
        named = {0, 1}.union(*before) if draw.random() < 0.3 else range(count)
        columns = [
            ["Task", *(f"Build {'abcdefgh'[k]}y" for k in range(count))],
            ["Duration", *(draw.randint(1, 9) for _ in range(count))],
            [draw.choice(keys), *(mark(k) * (k in named) for k in range(count))],
            [header := draw.choice(lists), *("; ".join(map(mark, earlier)) for earlier in before)],
        ]
        columns = [["ID", *range(1, count + 1)]] * draw.randint(0, 1) + draw.sample(columns, 4)
        with (tmp_path / "t.csv").open("w", newline="") as file:
            csv.writer(file).writerows(zip(*columns, strict=True))
        try:
            tasks = urcpsp.read(tmp_path / "t.csv", deadline=9).activities
        except InputError:
            continue
        rows = {task.id: row for row, task in enumerate(tasks)}
        # Single numbers under a known header, such as Work, are amounts.
        are_amounts = header not in ("Qy", "Needs", "") and mark(0) == "100"
        are_amounts &= max(map(len, before)) == 1
        if [[rows[id] for id in t.predecessors] for t in tasks] != before and not are_amounts:
            lost.append(columns)
    assert not lost, "\n".join(map(str, lost))
