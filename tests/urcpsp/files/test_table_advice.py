"""The options that a refusal offers are typed as they are printed, and they work."""

import csv
import os
import random
import re
import shlex

import pytest
from task_tables import read_text, summary

import urcpsp
from urcpsp import InputError

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

ROUNDS = int(os.environ.get("FUZZ_ROUNDS", "150"))
OPTION = r'--column \w+=(?:"[^"]*"|[^\s,;.]+)|--ignore-progress|--start-date|--capacity "[^"]*"'
COLUMNS = [
    (["Predecessors", "xx", "Waits for", "Parent", "Notes"], ["", "A", "A", "B; C"]),
    (["Needs", "Next", "B", ""], ["", "", "D", "A"]),
    (["Qty", "Cost (EUR)", "Waiting time", "Workers", "Resources", "xx"], ["", "1", "1", "3"]),
    (["Mark", "Stage", "Code"], ["p", "q", "r", "s"]),
    (["Comes after", "yy", "Notes"], ["", "p", "p", "q r"]),
    (["Duration", "Time, net", "Work", "xx", "Min", "Most likely"], ["2", "3", "4", "5"]),
    (["Days", "Max", "yy", "A", ""], ["3", "4", "6", "7"]),
    (["zz", "Expected", "Duration"], ["5", "6", "9", "9"]),
    (["Start", "Deadline", "Due date", "Release", "xx"], ["3/1/2027"] * 2 + ["3/15/2027"] * 2),
    (["Due", "Not before"], ["", "4/5/27", "", "6"]),
    (["% Complete", "Progress"], ["100", "0.5", "0", ""]),
    (["Done", "% done"], ["100%"] * 4),
    (["Remaining duration", "Remaining"], ["0", "1", "", "0"]),
    (["Resources", "Crew"], ["Mason", "Mason", "", "Crane"]),
    (["Event", "zz"], ["1-2", "2-3", "2-4", "4-5"]),
    (["Active", "Summary"], ["Yes", "No", "Yes", "Yes"]),
    (["Level", "Weight", "Capacity"], ["1", "2", "2", "1"]),
    (["How", "Type"], ["", "SS+1", "", "FF"]),
    (["Constraint"], ["", "Start No Earlier Than", "", ""]),
]


def choices_in(message):
    """Each way out that a message offers, as a list of options."""
    found = re.findall(rf"(?:(?:{OPTION}) ?)+", message.partition(". The columns are")[0])
    return [shlex.split(choice) for choice in found if "HEADER" not in choice]


def followed(options, choice):
    options, words = {**options, "columns": dict(options.get("columns", {}))}, iter(choice)
    for word in words:
        if word == "--column":
            role, _, header = next(words).partition("=")
            options["columns"][role] = [*options["columns"].get(role, []), header]
        elif word == "--capacity":
            options["capacities"] = {next(words).partition("=")[0]: 9}
        else:
            options |= (
                {"start_date": "2027-03-01"} if "start" in word else {"ignore_progress": True}
            )
    return options


def refusal_of(path, options):
    try:
        urcpsp.read(path, deadline=9, **options)
    except InputError as error:
        return str(error)
    return ""


def test_no_advice_leads_to_the_same_refusal_or_to_a_wrong_option(tmp_path):
    path, count, faults = tmp_path / "t.csv", 0, []
    for seed in range(ROUNDS):
        draw = random.Random(seed)
        picked = [(["ID", "Task", "Who"], [*"ABCD"]), *draw.sample(COLUMNS, draw.randint(1, 4))]
        picked += [(["Duration", "Days"], [*"3142"])] * (draw.random() < 0.7)
        with path.open("w", newline="") as file:
            columns = [[draw.choice(headers), *cells] for headers, cells in picked]
            csv.writer(file).writerows(zip(*columns, strict=True))
        options, message = {}, refusal_of(path, {})
        while choices := choices_in(message):
            tried = [followed(options, choice) for choice in choices]
            after = [refusal_of(path, option) for option in tried]
            count += len(after)
            wrong = "there is no column|several columns are called|two roles|are given the role"
            faults += [(seed, message, a) for a in after if a == message or re.search(wrong, a)]
            options, message = draw.choice(list(zip(tried, after, strict=True)))
            if faults and faults[-1][0] == seed:
                break
    assert not faults, "\n".join(map(str, faults))
    assert count > ROUNDS / 2


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (",Task,e1,e2,e3,e4 / 1,A,2,3,4,1 / 2,B,3,4,8,7", "A 2-3-4 | B 3-4-8"),
        ("Task,Duration,Duration / A,2,3", "A 2"),
        ("Task,xx,xx,B / A,2,9,x / C,3,1,y", "A 2 | C 3"),
        ("Task,Actual duration (days),Start / A,2,2027-03-01", "A 2"),
        ("Task,Min / A,2", "A 2"),
        ("Phase,Days / Dig,2 / Pour,3", "Dig 2 | Pour 3"),
        ("Id,Days / 1-2,2 / 2-3,3 / 2-4,1", "1-2 2 | 2-3 3 | 2-4 1"),
    ],
)
def test_the_first_advice_gives_the_project(tmp_path, text, expected):
    with pytest.raises(InputError) as refusal:
        read_text(tmp_path, text)
    options = followed({}, choices_in(str(refusal.value))[0])
    assert summary(read_text(tmp_path, text, **options)) == expected
