"""Due dates, progress and the reading of three estimates in task tables."""

import warnings
from datetime import date
from functools import partial

import pytest
from task_tables import read_book, read_text, summary

import urcpsp
from formulation import Linear, Pert, Triangular, Zigzag
from urcpsp import InputError
from urcpsp.files.project_files import read_in_detail
from urcpsp.files.template import write_template

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

MONDAY = "2027-03-01"


@pytest.fixture
def read(tmp_path):
    return partial(read_text, tmp_path)


@pytest.fixture
def book(tmp_path):
    return partial(read_book, tmp_path)


def notes_of(read, *table, **options):
    with warnings.catch_warnings(record=True, action="always") as notes:
        read(*table, **options)
    return "\n".join(str(note.message) for note in notes)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,days,due date / A,2,7 / B,1,", "A 2 !7 | B 1"),
        ("id,days,Stichtag / A,2,2 weeks / B,1,NV", "A 2 !10 | B 1"),
        ("id,hours,Deadline / A,2,2027-03-02", "A 2 !16"),
        ("id,days,Deadline / A,2,2027-03-06", "A 2 !5"),  # A Saturday.
        ("id,days,Deadline / A,2,2027-02-01", "A 2 !0"),
        (
            'id,days,Deadline / A,2,5-Mar-27 / B,1,"Monday, March 8, 2027 5:00 PM"',
            "A 2 !5 | B 1 !6",
        ),
        ("id,days,Start,Deadline / A,2,Mon 3/15/27,Fri 4/2/27", "A 2 !25"),
        ("id,days,Finish,End date / A,2,2027-03-02,2027-03-02", "A 2"),
        ("id,days,Start date,Due date / A,2,2027-03-01,2027-03-02", "A 2"),
        ("id,days,Start,Finish,Due date / A,2,2027-03-01,2027-03-02,2027-03-04", "A 2 !4"),
        ("id,days,Amount due,Deadline / A,2,500,soon", "A 2"),
        ("id,days,due date,deadline / A,2,7,5", "A 2 !5"),
        ("id,days,Constraint,Constraint date / A,2,Finish No Later Than,2027-03-03", "A 2 !3"),
        ("id,days,pred,deadline / 1,,,9 / 1.1,2,, / 1.2,3,1.1,", "1.1 2 | 1.2 3 <1.1 !9"),
        ("id,days,deadline / 1,,9 / 1.1,2,4 / 1.2,3,", "1.1 2 !4 | 1.2 3 !9"),
    ],
)
def test_due_dates(read, text, expected):
    assert summary(read(text, start_date=MONDAY)) == expected


def test_the_due_date_of_a_to_do_list_binds_only_on_request(read):
    text = "id,days,Start,Due date / A,2,2027-03-01,2027-03-02"
    assert '--column due="Due date" makes it binding' in notes_of(read, text)
    assert summary(read(text, start_date=MONDAY, columns={"due": "Due date"})) == "A 2 !2"


def test_a_missed_due_date_costs_the_penalty(read):
    project = read("id,days,pred,deadline / A,2,, / B,3,A,4", penalty=7)
    assert urcpsp.solve(project).cost == 7


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        *((cells, "B 2 !2 | C 6 <B") for cells in ("100% 50% 0%", "100 50 0", "1 0.5 -")),
        *((cells, "B 2 !2 | C 6 <B") for cells in ("Done 50% no", "100 50% -", "x 50 0")),
        *((cells, "B 4 | C 6 <B") for cells in ("1 0 0", "yes no no", "TRUE FALSE FALSE")),
        ("100 1 0", "B 3.96 !4 | C 6 <B"),
        ("100% 0.5% 0", "B 3.98 !4 | C 6 <B"),
        ("0 0 0", "A 2 | B 4 <A | C 6 <B"),
    ],
)
def test_the_scale_of_a_per_cent_complete(read, cells, expected):
    text = "id,days,pred,% Complete / A,2,,{} / B,4,A,{} / C,6,B,{}".format(*cells.split())
    assert summary(read(text)) == expected
    assert summary(read(text, ignore_progress=True)) == "A 2 | B 4 <A | C 6 <B"


@pytest.mark.parametrize(
    ("value", "format"), [(0.5, "0%"), (0.5, "0.0 %"), (50, '0"%"'), (50, r"0\%"), (50, "0")]
)
def test_a_workbook_gives_the_per_cent_that_it_shows(book, value, format):
    def edit(sheet):
        sheet["C2"].number_format = format

    rows = [["Task", "Days", "Progress"], ["A", 4, value], ["B", 4, "25%"]]
    assert summary(book({"S": rows}, edit)) == "A 2 !2 | B 3 !3"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,min,likely,max,% done / A,2,4,10,75", "A 0.5-1-2.5 !1"),
        ("id,min,likely,max,Remaining Duration / A,2,4,10,2", "A 1-2-5 !1"),
        (
            "id,days,Remaining Duration,% done / A,4,6,50 / B,4,3,0 / C,4,,25",
            "A 6 !6 | B 3 | C 3 !3",
        ),
        ("id,hours,Remaining duration (days) / A,16,1 / B,8,0 / C,8,1", "A 8 !8 | C 8"),
        ("id,days,Restdauer / A,4,1 / B,2,2", "A 1 !1 | B 2"),
        ("id,days,% de avance / A,4,25", "A 3 !3"),
        ("id,days,Porcentaje completado / A,4,25", "A 3 !3"),
        ("id,Remaining Duration,% done / A,0,100 / B,3,50 / C,2,0", "B 3 !3 | C 2"),
        ("id,days,pred,Rem Dur / A,2,,0 / M,0,A,0 / B,4,M,1 / N,0,B,0", "B 1 !1 | N 0 <B"),
        ("id,days,Planned % complete,% of budget,Remaining work / A,4,50,50,1", "A 4"),
        ("id,days,% Work Complete,% Complete / A,4,25,50", "A 2 !2"),
        ("id,days,Completed / A,4,2027-03-01", "A 4"),
        ("id,days,% done / 1,,100 / 1.1,2, / 2,,50 / 2.1,4,", "2.1 4"),
        ("id,days,pred,% done / A,2,,100 / B,4,AFS+3,0 / C,4,AFS+3,50", "B 4 @3 | C 2 !2"),
        ("id,days,pred,% done / A,8,,25 / B,4,ASS+3, / C,4,ASS+1,", "A 6 !6 | B 4 @1 | C 4"),
        ("id,days,pred,% done / A,8,,50 / B,4,AFS+50%,", "A 4 !4 | B 4 <AFS+4"),
        ("id,days,pred,% done / A,2,,100 / B,4,AFF+5,0", "B 4 @1"),
        (
            "id,days,pred,% done / A,2,,50 / B,4,AFF,50 / C,2,BFF,50",
            "A 1 !1 | B 2 <AFF !2 | C 1 <BFF",
        ),
        ("id,days,pred,% done / A,2,,0 / B,4,A,100 / C,1,B,0", "A 2 | C 1"),
        ("id,days,pred,% done / A,2,,0 / M,0,A, / B,4,M,50", "A 2 | M 0 <A | B 2 <M"),
        (
            "id,days,release,deadline,% done / A,4,5,9,50 / B,4,,1,50 / C,1,,1,100",
            "A 2 !2 | B 2 !1",
        ),
        ("id,days,pred,deadline,% done / 1,,,5, / 1.1,2,,,0 / 1.2,3,1.1,,100", "1.1 2 !5"),
    ],
)
def test_what_remains(read, text, expected):
    assert summary(read(text)) == expected


def test_the_per_cent_complete_does_not_shorten_a_remaining_duration(read):
    text = "id,days,Remaining Duration,% done / A,9,4,50"
    assert summary(read(text, columns={"duration": "Remaining Duration"})) == "A 4 !4"


def test_work_under_way_goes_on_first_and_the_project_stays_solvable(read):
    # B and C both hold the only crane, and D has begun before A, which it follows.
    text = (
        "id,days,pred,Resources,% done / A,1,,Crane,0 / B,6,,Crane,50 / C,4,,Crane,50 / D,8,A,,25"
    )
    result = urcpsp.solve(read(text, penalty="hard", deadline=10))
    assert result.plan.starts == {"B": 0, "A": 3, "C": 4, "D": 4}
    notes = notes_of(read, text)
    assert "beyond a capacity, so their remaining work may wait: 'C'" in notes
    assert "held back by a link, which their remaining work keeps: 'D'" in notes


def test_work_under_way_is_due_at_the_level_that_is_planned(read):
    # Half of 8 days remains. The spread makes that 4 to 8, which is 6 at level 0.5.
    project = read("id,days,% done / A,8,50", spread=1, plan_at=0.5, penalty="hard")
    assert summary(project) == "A 4-8 !6"


def test_what_was_assumed_about_progress_is_told(read):
    notes = notes_of(read, "id,days,pred,Progress,Actual cost / A,2,,1,9 / B,4,AFS+2,0,")
    assert "1 is read as finished" in notes
    assert "finished, and left out with their links: 'A'" in notes
    assert "as if that ran until period 0: 'B'" in notes
    assert "unused columns of progress: 'Actual cost'" in notes
    assert "are read as per cent complete" in notes_of(read, "id,days,Progress / A,2,50")


def test_period_0_is_the_status_date(book):
    tasks = [
        ["Task", "Days", "% done", "Release", "Due"],
        ["A", 8, 100, None, None],
        ["B", 2, 0, 12, date(2027, 3, 19)],
        ["C", 2, 0, date(2027, 3, 3), 14],
    ]
    settings = [["start date", date(2027, 3, 1)], ["deadline", 30]]
    with pytest.raises(InputError, match="began on 2027-03-01 and is under way"):
        book({"Tasks": tasks, "Settings": settings})
    dated = {"Tasks": tasks, "Settings": [*settings, ["status date", date(2027, 3, 15)]]}
    project = book(dated, deadline=None)  # Ten working days have gone by.
    assert (summary(project), project.deadline) == ("B 2 @2 !5 | C 2 !4", 20)
    assert project.calendar.start == date(2027, 3, 15)
    assert project == book(dated | {"Settings": settings}, deadline=None, start_date="2027-03-15")
    whole = book(dated, deadline=None, ignore_progress=True)
    assert (summary(whole), whole.deadline) == ("A 8 | B 2 @12 !15 | C 2 @2 !14", 30)


def test_another_sheet_may_give_progress_and_due_dates(book):
    sheets = {
        "Tasks": [["Task", "Days", "After"], ["A", 2, None], ["B", 4, "A"]],
        "Status": [["Task", "% complete"], ["A", 100]],
        "Dates": [["Task", "Deadline"], ["B", 6]],
        "Risks": [["ID", "Risk", "Due"], [1, "Rain", 3]],
    }
    assert summary(book(sheets)) == "B 4 !6"
    assert summary(book(sheets, ignore_progress=True)) == "A 2 | B 4 <A !6"


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("id,days,due / A,2,2027-03-05", "--start-date"),
        ("id,days,due date / A,2,46451", "number of periods or a date"),
        ("id,days,due date / A,2,-3", "at least 0"),
        ("id,days,% done / A,2,0.5 / B,2,50", "line 2, column 3: '0.5' may be a share"),
        ("id,days,% done / A,2,1 / B,2,50%", "may be a share"),
        ("id,days,Done / A,4,2 / B,5,3", "may count days or per cent"),
        ("id,days,% done / A,2,150", "more than 100%"),
        ("id,days,% done / A,2,50 / B,2,nearly", "no per cent complete"),
        ("id,days,% done / A,2,-5", "no per cent complete"),
        ("id,days,% done / A,2,100", "every task is finished"),
        ("id,days,% done,Progress / A,2,50,20", "means the same"),
        ("id,days,% done,Remaining duration / A,2,50,0", "is 0 for an unfinished task"),
    ],
)
def test_doubtful_dates_and_progress_are_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


@pytest.mark.parametrize(
    ("name", "kind"),
    [(None, Zigzag), ("zigzag", Zigzag), ("triangular", Triangular), ("pert", Pert)],
)
def test_three_estimates_are_of_the_chosen_kind(read, name, kind):
    project = read("id,days,% done / A,2/4/10,50 / B,1-2,", three_point=name)
    assert [a.duration for a in project.activities] == [kind(1, 2, 5), Linear(1, 2)]


def test_a_wrong_or_idle_three_point_is_told(read):
    for name in ("beta", "", ["pert"], 3):
        with pytest.raises(InputError, match="one of zigzag, triangular"):
            read("id,days / A,1", three_point=name)
    assert "--three-point has no effect" in notes_of(read, "id,days / A,1", three_point="pert")


@pytest.mark.parametrize("name", ["t.csv", "t.xlsx"])
def test_the_template_has_the_columns_and_leaves_them_empty(tmp_path, name):
    write_template(tmp_path / name)
    reading = read_in_detail(tmp_path / name, capacities={"crew": 8})
    assert [column.role for column in reading.columns[-2:]] == ["due date", "per cent complete"]
    assert [a.due for a in reading.project.activities] == [None] * 4


def test_periods_in_the_templates_column_are_due_dates(tmp_path):
    write_template(path := tmp_path / "t.csv")
    path.write_bytes(path.read_bytes().replace(b",5,,", b",5,12,"))
    assert [a.due for a in urcpsp.read(path, deadline=30).activities] == [12, None, None, None]


def test_the_settings_take_a_confidence_and_cvar(book):
    tasks = [["Task", "Days"], ["A", "1-3"]]
    project = book({"Tasks": tasks, "Settings": [["Confidence", "80%"], ["CVaR", 0.9]]})
    assert (project.confidence, project.cvar) == (0.8, 0.9)
    assert book({"Tasks": tasks, "About": [["Confidence", "Good"], ["x", 1]]}).confidence is None
