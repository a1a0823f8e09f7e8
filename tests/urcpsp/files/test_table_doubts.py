"""Columns that only resemble progress, due dates or estimates, and those that hide them."""

import re
import shlex
from datetime import date
from functools import partial

import pytest
from task_tables import read_book, read_text, summary

from formulation import Breakdown
from urcpsp import InputError

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

MONDAY = "2027-03-01"


@pytest.fixture
def read(tmp_path):
    return partial(read_text, tmp_path, start_date=MONDAY)


@pytest.fixture
def book(tmp_path):
    return partial(read_book, tmp_path)


def told(project):
    return "\n".join(project.notes)


@pytest.mark.parametrize(
    ("header", "cells", "role"),
    [
        *((header, "0 3", "remaining") for header in ("Remaining", "Left", "Time remaining")),
        ("Days left", "4 25", "remaining"),
        *((header, "20 50", "complete") for header in ("Completion", "Finished")),
        ("Hard deadline", "0 1", "due"),
        ("Deadline", "2027 2028", "due"),
    ],
)
def test_a_doubtful_column_is_unused_and_its_role_is_offered(read, header, cells, role):
    project = read("id,days,pred,{} / A,20,,{} / B,30,A,{}".format(header, *cells.split()))
    assert summary(project) == "A 20 | B 30 <A"
    assert f"--column {role}={header}" in told(project).replace('"', "")


@pytest.mark.parametrize(
    "header",
    ["due", "Due ($)", "Task due", "Fällig", "Échéances", "Vencimiento", "Vencimento", "Scadenza"],
)
def test_plain_numbers_that_may_be_owed_are_due_dates_only_on_request(read, header):
    text = f"id,days,pred,amount,{header} / A,2,,500,250 / B,4,A,800,800"
    project = read(text)
    assert summary(project) == "A 2 | B 4 <A"
    (option,) = re.findall(r"owed, which is not used; --column (.*) makes it", told(project))
    role, handle = shlex.split(option)[0].split("=")
    assert summary(read(text, columns={role: handle})) == "A 2 !250 | B 4 <A !800"


@pytest.mark.parametrize(
    "cell",
    [
        "45000",
        '"1,200"',
        "-20",
        "20 €",
        "20 EUR",
        "$20",
        "paid in full",
        "1.200.000",
        "USD 20",
        "20 eur",
    ],
)
def test_no_role_is_offered_for_amounts_that_cannot_be_due_dates(read, cell):
    project = read(f"id,days,due / A,2,250 / B,4,{cell}")
    assert summary(project) == "A 2 | B 4"
    assert "'due' names no date or unit" in told(project)
    assert "--column due" not in told(project)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        *(
            (c, "or a date such as")
            for c in ("5 MAR,", "05-MAR,", "5 OKT,9", "20270305,", "46451,46458")
        ),
        *((c, "may be a part of a date") for c in ("12.03.,", "12.03.,9", "12.03,19.03", "03.19,")),
    ],
)
def test_what_may_be_a_date_is_not_dropped_as_money(read, cells, cause):
    with pytest.raises(InputError, match=cause):
        read("id,days,Due / A,2,{} / B,3,{}".format(*cells.split(",")), start_date="2027-03-01")


def test_periods_are_not_offered_for_a_day_that_is_no_number(read):
    with pytest.raises(InputError, match="as 2027-03-01, or pass --column ignore=Due"):
        read("id,days,Due / A,2,12.03.")


def test_a_unit_of_three_capitals_is_no_currency(read):
    assert summary(read("id,days,Due / A,2,5 DAY / B,3,9 DAY")) == "A 2 !5 | B 3 !9"


HANDOVER = "id,days,pred,deadline / A,2,,3 / B,1,, / M,0,A,2027-03-12"


def test_the_last_milestones_date_is_the_deadline(read):
    project = read(HANDOVER, deadline=None, start_date="2027-03-01")
    assert (project.deadline, project.assumed_deadline) == (10, None)
    assert summary(project) == "A 2 !3 | B 1 | M 0 <A"
    assert re.search("last milestone, M; .* does not precede it: 'B'", told(project))


@pytest.mark.parametrize(
    ("text", "options", "deadline"),
    [
        (HANDOVER, {"deadline": 20}, 20),
        (HANDOVER, {"deadline_factor": 2}, 4),
        (f"{HANDOVER} / C,8,M,", {}, 13),
    ],
)
def test_a_milestone_keeps_its_date_beside_a_deadline_or_later_work(read, text, options, deadline):
    project = read(text, **{"deadline": None, **options}, start_date="2027-03-01")
    assert (project.deadline, project.activities[2].due) == (deadline, 10)


def test_a_workbooks_own_deadline_stands(tmp_path):
    tasks = [["id", "days", "pred", "deadline"], ["A", 2], ["M", 0, "A", 10]]
    project = read_book(tmp_path, {"Tasks": tasks, "Settings": [["deadline", 20]]}, deadline=None)
    assert (project.deadline, summary(project)) == (20, "A 2 | M 0 <A !10")


@pytest.mark.parametrize(
    ("text", "role", "header", "expected"),
    [
        ("id,days,% done,Days left / A,4,50,6", "remaining", "Days left", "A 6 !6"),
        ("id,days,Done / A,20,20 / B,30,10", "complete", "Done", "A 16 !16 | B 27 !27"),
        ("id;days;Deadline / A;2;12.03", "due", "Deadline", "A 2 !12.03"),
        ("id;days;Not before / A;2;12.03", "release", "Not before", "A 2 @12.03"),
        ("id,days,Needs done / 1,5, / 2,4,1 / 3,3,1", "predecessors", "Needs done", None),
        ("id,days,Completion of / 1,5, / 2,4,1 / 3,3,1", "predecessors", "Completion of", None),
        ("id,days,Completed task / 1,5, / 2,4,1 / 3,3,1", "predecessors", "Completed task", None),
    ],
)
def test_a_column_that_may_well_count_needs_a_role(read, text, role, header, expected):
    with pytest.raises(InputError, match=f'--column {role}="?{header}'):
        read(text)
    assert summary(read(text, columns={role: header})) == (expected or "1 5 | 2 4 <1 | 3 3 <1")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,days,% done,Remaining / A,4,0,500", "A 4"),
        ("id,days,Completion of / 10,5, / 20,4,10 / 30,3,20", "10 5 | 20 4 <10 | 30 3 <20"),
        ("id,days,pred,Completed task / 1,5,, / 2,4,1,1", "1 5 | 2 4 <1"),
        ("id,days,pred,Task completed / 1,5,,1 / 2,4,1,", "2 4"),
        ("id,days,Finished / A,6/8/10,6 / B,2-4,9", "A 6-8-10 | B 2-4"),
        ("id,Days,Spent / A,18/20/24,8 / B,18/19/25,11", "A 18-20-24 | B 18-19-25"),
        ("id,days,Deadline / A,2,0 / B,3,20", "A 2 | B 3 !20"),
        ("id,days,Échéance / A,2,NC / B,3,Ven 19/03/27", "A 2 | B 3 !15"),
        ("id,days,Deadline / A,2,ninguno aún / B,3,9 / C,1,ninguno aún", "A 2 | B 3 !9 | C 1"),
        ("id,days,Deadline / A,2,28/03/27", "A 2 !20"),  # A Sunday.
        ("id,days,Start,Finish,Deadline / A,5,3/1/27,3/5/27,4/2/27", "A 5 !25"),
        ("id,days,Start,Finish,Deadline / A,5,1/3/27,5/3/27,2/4/27", "A 5 !25"),
        ("Nr,Frist,Vorgänger / 1,5, / 2,4,1", "1 5 | 2 4 <1"),
        ("Nr,Frist,Vorgänger / 1,1, / 2,1,1", "1 1 | 2 1 <1"),
        ("序号,期限(天),人数,前置 / 1,5,7, / 2,4,7,1", "1 5 | 2 4 <1"),
        ("Nr,Dauer,Frist / 1,2,5", "1 2 !5"),
        *((f"id,days,{h} / A,2,7", "A 2 !7") for h in ("Due (days)", "Due by", "Due (period)")),
        ("id,days,Due / A,2,7 / B,1,2 weeks", "A 2 !7 | B 1 !10"),
        ("id,days,Fällig / A,2,7 / B,1,5.3.2027", "A 2 !7 | B 1 !5"),
        ("ID,UID,Days,Predecessor UIDs / 1,3,5, / 2,1,4,3 / 3,2,3,1", "1 5 | 2 4 <1 | 3 3 <2"),
        ("ID,UID,Days,Predecessor IDs / 1,3,5, / 2,1,4,1 / 3,2,3,2", "1 5 | 2 4 <1 | 3 3 <2"),
        ("id,duration / A,1/2/4 / B,10/15/25", "A 1-2-4 | B 10-15-25"),
    ],
)
def test_the_cells_and_the_other_columns_settle_a_header(read, text, expected):
    assert summary(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,days,期限 / A,5,27/03/30 / B,4,27/04/28", "ambiguous date"),
        ("id,days,Start,Finish,Deadline / A,5,3/2/27,3/5/27,4/2/27", "ambiguous date"),
        ("id,days,Deadline / A,5,9 / B,4,Friday", "not 'Friday'"),
        ("id,duration / A,1/2/27 / B,2/3/27", "looks like a date"),
        ("id,Days,Spent / A,1/2/27,8 / B,2/3/27,11", "looks like a date"),
        ("id,duration / A,3/12/27", "looks like a date"),
        ("id,duration / A,5 / B,1/2/30", "'1/2/30' looks like a date"),
    ],
)
def test_what_may_be_another_date_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_dates_under_way_ask_for_the_day_of_the_progress(read, book):
    with pytest.raises(InputError, match="the day of the progress"):
        read("id,days,% done,Deadline / A,2,50,2027-03-12", start_date=None)
    tasks = [["Task", "Days", "% done"], ["A", 2, 50]]
    with pytest.raises(InputError, match="the day of the progress"):
        book({"Tasks": tasks, "Settings": [["deadline", date(2027, 3, 12)]]}, deadline=None)


@pytest.mark.parametrize("above", [["Status date", date(2027, 3, 8)], ["Data date: 2027-03-08"]])
def test_a_status_date_above_the_header_counts_unless_it_is_replaced(book, above):
    sheets = {"T": [above, [], ["id", "Days", "% done", "Due"], ["A", 2, 50, None]]}
    sheets["T"].append(["B", 2, 0, date(2027, 3, 12)])
    assert summary(book(sheets)) == "A 1 !1 | B 2 !5"
    early = book(sheets, start_date=MONDAY)
    assert summary(early) == "A 1 !1 | B 2 !10"
    assert "replaces the status date 2027-03-08, so the remaining work is planned in" in told(early)


def test_only_a_due_date_that_nobody_gave_marks_work_as_under_way(read):
    project = read("id,days,% done,deadline / A,4,50, / B,4,50,9 / C,4,50,2 / D,8,50,3 / E,4,0,")
    assert summary(project) == "A 2 !2 | B 2 !2 | C 2 !2 | D 4 !3 | E 4"
    assert project.under_way == {"A", "B"}
    assert "progress is read from '% done'" in told(project)
    assert "go on at period 0 and keep their resources: 'A', 'B', 'C', 'D'" in told(project)


def test_a_list_of_resources_gives_breakdowns(book):
    tasks = [["id", "Days", "Resources"], ["A", 4, "Crane; Pump; Mason"]]
    listed = [["Resource", "MTTF", "MTTR (hours)"], ["Crane", 20, 4], ["Pump", 9], ["Mason"]]
    project = book({"Tasks": tasks, "Resources": listed})
    assert dict(project.breakdowns) == {"Crane": Breakdown(20, 0.5)}
    assert dict(project.resources) == {"Crane": 1, "Pump": 1, "Mason": 1}
    assert "'Pump' never breaks down" in told(project)


def test_progress_on_a_sheet_that_is_not_read_is_named(book):
    tasks = [["id", "Days"], ["A", 4], ["B", 2]]
    project = book({"Tasks": tasks, "Progress": [["id", "% complete"], ["A", 100]]})
    assert summary(project) == "A 4 | B 2"
    assert "on sheet 'Progress' are not used: '% complete'" in told(project)
