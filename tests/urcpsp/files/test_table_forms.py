# ruff: noqa: RUF001
"""The forms in which people write tables. In a case, `/` between spaces ends a line."""

import datetime
from functools import partial

import pytest
from openpyxl.styles import Alignment
from task_tables import read_book, read_text, summary

from formulation import Pert, Zigzag
from urcpsp import InputError

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")


@pytest.fixture
def read(tmp_path):
    return partial(read_text, tmp_path)


@pytest.fixture
def book(tmp_path):
    return partial(read_book, tmp_path)


CHAIN = "A 2 | B 3 <A | C 4 <A <B"


@pytest.mark.parametrize(
    "text",
    [
        "A,2, / B,3,A / C,4,A B",
        "xx;yy;zz / A;2;- / B;3;A / C;4;A,B",
        "xx,yy,zz / B C,A,2 / C,B,3 / ,C,4",
        "Tâche;Durée (jours);Antécédents / A;2;aucun / B;3;A / C;4;A et B",
        "Задача;Длительность;Предшественники / A;2 дня; / B;3 дня;A / C;4 дня;A,B",
        "工作名称,持续时间（天）,紧前工作 / A,2,无 / B,3,A / C,4,A、B",
        "Activty,Duraton,Predecesors / A,2,[] / B,3,['A'] / C,4,\"['A', 'B']\"",
        "Task,Duration,Pred 1,Pred 2 / A,2,, / B,3,A, / C,4,A,B",
        "Task,Duration,Predecessor / A,2 / B,3,A / C,4,A,B",
        "Task,Duration,Predecessor / A,2,NA / B,3,A / C,4,AB",
        "Task,Duration,After / ,days, / A,2, / B,3,A / C,4,A B / Total,9,",
        "Task,Duration,After / Phase one,, / A,2, / B,3,A / C,4,A B / ,9,",
        "Task,A,B,C / Duration,2,3,4 / Predecessors,-,A,A B",
        "| Task | Days | After | / |---|---|---| / | A | 2 | | / | B | 3 | A | / | C | 4 | A, B |",
        "ID,Name,Days,Needs / A,Dig,2, / B,Pour it,3,Dig / C,Cure,4,Dig; Pour it",
        "Task,Duration,After / A,2,- / B,3,A / C,4,A-B",
        "ID,Days,Mark,xx / A,2,p, / B,3,q,p / C,4,r,p q",
        "ID,Days,Mark,xx / A,2,10, / B,3,20,10 / C,4,30,10; 20",
        "ID,Days,Stage,After / A,2,Sand, / B,3,Prime,Sand / C,4,Oil,Sand; Prime",
        "ID,Days,c1,c2,c3,c4,c5,c6,Mark,After / A,2,g,h,i,j,k,l,p, / B,3,gg,hh,ii,jj,kk,ll,q,p"
        " / C,4,g3,h3,i3,j3,k3,l3,r,p q",
        "Nr,Dauer,Vorgänger / ID,Duration,Predecessors / A,2, / B,3,A / C,4,A B",
        "Task,Duration,After,Min Duration,Crash Cost / A,2,,1,9 / B,3,A,2,9 / C,4,A B,2,9",
    ],
)
def test_one_project_in_many_tables(read, text):
    assert summary(read(text)) == CHAIN


@pytest.mark.parametrize(
    ("cell", "link"),
    [
        ("1FS+2 days", "1FS+2"),
        ("1SS", "1SS"),
        ("1-SS", "1SS"),
        ("SF1", "1SF"),
        ("(SS)1", "1SS"),
        ("1FF-1d", "1FF-1"),
        ("1FS+50%", "1FS+2"),
        ("1 (SS+1w 4h)", "1SS+5.5"),
        ("1AA+2 Tage", "1SS+2"),
        ("1-FS=P2D", "1FS+2"),
    ],
)
def test_link_notations(read, cell, link):
    project = read(f"id,duration (days),predecessors / 1,1/4/5, / 2,3,{cell}")
    assert summary(project) == f"1 1-4-5 | 2 3 <{link}"


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        ("id,time,pred,type,lag / A,2,,, / B,3,A,SS,1", {}, "A 2 | B 3 <ASS+1"),
        ("Name,Duration,Predecessors / Dig,1 wk, / Pour,3 days,1", {}, "1 5 | 2 3 <1"),
        ("xx,a1,a2,a3,yy / A,1,2,4, / B,2,2,3,A", {}, "A 1-2-4 | B 2-2-3 <A"),
        ("Task,Time,, / ,a,m,b / A,1,2,4", {}, "A 1-2-4"),
        ("id,Duration (min),Duration (max) / A,1,2", {}, "A 1-2"),
        ("id,duration / A,1d 2h / B,3-5 days", {"hours_per_day": 6}, "A 8 | B 18-30"),
        ("id,days,Predecessors (SS),Start lag / A,2,, / B,3,A,1", {}, "A 2 | B 3 <ASS+1"),
        ("id,days,Start after / 1,2, / 2,3,1 / 3,1,2", {}, "1 2 | 2 3 <1 | 3 1 <2"),
        ("id,days,pred,succ / A,2,,B / B,3,A (SS),", {}, "A 2 | B 3 <ASS"),
        ("id,days,Worker / A,2,Ann", {}, "A 2 Ann=1"),
        ("id,days,pred / 1,2, / 2,3,1 / Total,5,1", {}, "1 2 | 2 3 <1"),
        ("id,hours / A,4", {"unit": "day"}, "A 0.5"),
        ("id,days,Resources / A,1,Mason[2];Crane[50%]", {}, "A 1 Mason=2 Crane=0.5"),
        ("id,days,xx / A,1,Mason", {"capacities": {"Mason": 2}}, "A 1 Mason=1"),
        ("id,days,crew / A,1,2 / Capacity,,3", {}, "A 1 crew=2"),
        ("id,days,release / A,1,2027-03-08", {"start_date": "2027-03-01"}, "A 1 @5"),
        ("id,days,pred / 1,, / 1.1,2, / 1.2,3, / 2,1,1", {}, "1.1 2 | 1.2 3 | 2 1 <1.1 <1.2"),
        ("id,days,pred / 1,2, / 1.1,3,1", {}, "1 2 | 1.1 3 <1"),
        ("id,days / 1,2 / 1.1,3", {"columns": {"outline": "none"}}, "1 2 | 1.1 3"),
        (
            "id,name,days,pred / 1,P,5, / 2,  a,2, / 3,  b,3,2 / 4,c,1,1SS",
            {},
            "2 2 | 3 3 <2 | 4 1 <2SS",
        ),
        ("id,days,parent,pred / P,,, / a,2,P, / b,1,,P", {}, "a 2 | b 1 <a"),
        (
            "p,q,r / 1,2, / 2,3,1",
            {"columns": {"id": "p", "duration": "B", "predecessors": "r"}},
            "1 2 | 2 3 <1",
        ),
        (
            "ID,Days,Resources,Assignments / 0,2,Ann,7:50.00 /  / ID,Name,Role / 7,Ann,x",
            {},
            "0 2 Ann=0.5",
        ),
    ],
)
def test_forms(read, text, options, expected):
    assert summary(read(text, **options)) == expected


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("id,days,xx / 1,2, / 2,3,1", "--column predecessors=xx"),
        ("id,days,xx / A,2,B / B,3, / C,1,B", "--column successors=xx"),
        ("id,days,xx / A,2, / B,3,A / C,1,Q", "not all of its cells"),
        ("id,days,xx / A,2, / B,3,when A is done", "mentions other tasks"),
        ("id,days,pred,xx / A,2,, / B,3,A, / C,1,,B", "does not say how"),
        ("id,xx,yy / A,2,1 / B,3,7", "--column duration=xx"),
        ("id,days,x1,x2,x3 / A,2,1,2,3 / B,3,2,3,5", "--column low=x1"),
        ("id,duration / A,2 weeks / B,3", "--unit"),
        ("id,duration / A,2 edays", "working time"),
        ("id,days,Resources / A,1,2", "--capacity"),
        ("id,days,release / A,1,2027-03-08", "--start-date"),
        ("id,days,release / A,1,03/08/2027", "ambiguous"),
        ("id,days / 1,2 / 1.1,3", "outline=none"),
        ("id,days / 1-2,2 / 2-3,3 / 2-4,1", "arrows"),
        ("id,days,pred / F,2, / G,1,FSF", "ambiguous"),
        ("id,days / A,n/a / B,1", "must be a number"),
        ("id,days,Outline level / P,5, / a,2,2 / b,3,2", "outline level"),
        ("id,days,WBS / P,5,? / a,2,1.1 / Q,,2 / b,3,2.1", "outline number"),
        ("id,days,Resources / A,1,2 masons / B,1,1 mason", "may be the resource"),
        ("id,days,A,B / A,2,,x / B,3,,", "matrix"),
        ("id,days,pred / 1,1, / 2,1, / 3,1, / 4,1,1-3", "unknown predecessor"),
        ("id,days,pred / A,1, / B,2,A / Kokku,3,", "totals"),
    ],
)
def test_what_is_ambiguous_is_refused(read, text, advice):
    with pytest.raises(InputError, match=advice):
        read(text)


@pytest.mark.parametrize(
    ("code_page", "header", "names"),
    [
        ("gbk", "编号,名称,工期", "挖土 基础"),
        ("gbk", "id,name,days", "挖土方 浇筑混凝土"),
        ("cp932", "id,name,days", "基礎工事 テスト"),
        ("cp949", "id,name,days", "기초공사 설계"),
        ("cp950", "id,name,days", "設計 採購 安裝 測試"),
        ("cp1251", "id,name,days", "Окна"),
        ("cp1252", "id,name,days", "Größe Instalação"),
        ("cp1250", "id,Czynność,Czas", "Ściany Łódź"),
    ],
)
def test_code_pages_are_detected(read, code_page, header, names):
    rows = [f"{k},{name},1" for k, name in enumerate(names.split())]
    project = read(" / ".join([header, *rows]), code_page)
    assert [activity.name for activity in project.activities] == names.split()


TASKS = [["ID", "Name", "Duration"], ["A", "Dig", 2], ["B", "Pour", 3]]


def test_links_and_resources_on_other_sheets(book):
    project = book(
        {
            "Links": [["From", "To", "Type", "Lag"], ["A", "B", "SS", 1]],
            "Tasks": TASKS,
            "Who": [["Task", "Resource", "Units"], ["A", "Mason", 2], ["A", "Sand", 9]],
            "Pool": [
                ["Name", "Type", "Max. Units"],
                ["Mason", "Work", "300%"],
                ["Sand", "Material"],
            ],
        }
    )
    assert (summary(project), project.resources) == ("A 2 Mason=2 | B 3 <ASS+1", {"Mason": 3})


@pytest.mark.parametrize("row", [["A", "Dig", 7], ["Z", "Other", 2]])
def test_two_sheets_of_tasks_need_a_choice(book, row):
    sheets = {"Old": TASKS, "New": [TASKS[0], row]}
    with pytest.raises(InputError, match="--sheet 'New'"):
        book(sheets)
    assert summary(book(sheets, sheet="New")) == f"{row[0]} {row[2]}"


def test_merged_headers_indents_and_formats(book):
    def edit(sheet):
        for area in ("A1:A2", "B1:D1", "E1:E2"):
            sheet.merge_cells(area)
        for line in (4, 5):
            sheet.cell(line, 1).alignment = Alignment(indent=1)
        sheet["D5"].number_format = '0 "weeks"'

    rows = [
        ["Task", "Duration (days)", None, None, "Not before"],
        [None, "Best", "Likely", "Worst"],
        ["Phase", None, None, None, datetime.date(2027, 3, 3)],
        ["a", 1, 2, 3],
        ["b", 1, 2, 3],
    ]
    assert summary(book({"S": rows}, edit, start_date="2027-03-01")) == "a 1-2-3 @2 | b 1-2-15 @2"


@pytest.mark.parametrize(("three_point", "kind"), [(None, Zigzag), ("pert", Pert)])
def test_a_workbook_of_the_ghent_database(book, three_point, kind):
    project = book(
        {
            "Baseline Schedule": [
                ["General", None, None, "Relations", None, "Baseline", "Resource Demand"],
                ["ID", "Name", "WBS", "Predecessors", "Successors", "Duration", "Resource Demand"],
                ["0", "All", "1", None, None, "5d"],
                ["1", "  dig", "1.1", None, "FS2+1d", "2d", "team[2,00 #4];sand[9,00]"],
                ["2", "  pour", "1.2", "1FS+1d", None, "2d", "team"],
            ],
            "Resources": [
                ["General", None, None, None, "Resource Cost", "Resource Demand"],
                ["ID", "Name", "Type", "Availibility", "Cost/Use", "Assigned To"],
                ["1", "team", "Renewable", "4,00 #4", 0, "1[2,00 #4];2"],
                ["2", "sand", "Consumable", "#INF", 0, "1[9,00]"],
            ],
            "Risk Analysis": [
                [
                    "ID",
                    "Name",
                    "Duration",
                    "Description",
                    "Optimistic",
                    "Most Probable",
                    "Pessimistic",
                ],
                ["0", "All", "50h"],
                ["1", "dig", "20h", "manual - absolute", 15, 20, 40],
                ["2", "pour", "20h", "standard - symmetric", 80, 100, 120],
            ],
            "TP2": [["ID", "Duration", "Actual Duration"], ["1", "2d", "3d"]],
        },
        three_point=three_point,
    )
    # Two days are 20 hours here, so the lag of a day is 10.
    assert summary(project) == "1 15-20-40 team=2 | 2 16-20-24 <1FS+10 team=1"
    assert project.resources == {"team": 4}
    assert project.activities[0].duration == kind(15, 20, 40)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Task,Duration,Dependent on / A,2, / B,3,A", "A 2 | B 3 <A"),
        ("Task,Duration,Required by / A,2,B / B,3,", "A 2 | B 3 <A"),
        ("Task,Duration,Parallel with / A,2, / B,3,A / C,4,", "A 2 | B 3 | C 4"),
        ("Id,Duration,After,# predecessors / 1,2,,0 / 2,3,,0 / 3,4,2,1", "1 2 | 2 3 | 3 4 <2"),
        ("Task,Duration,After / A,2, / B,3,A SS 2", "A 2 | B 3 <ASS+2"),
        ("Id,Duration,After / 1,2, / 2,3, / 3,4,1 FS 2 SS", "1 2 | 2 3 | 3 4 <1 <2SS"),
        ("Task,Duration,Resources / A,2,Anna 50% / B,3,TBD", "A 2 Anna=0.5 | B 3"),
        ("Task,Duration,Resources / A,2,Mason;Sand[10 m3];Travel[$500]", "A 2 Mason=1"),
        ("Task,a,b,c / A,1,2,4 / B,2,3,5", "A 1-2-4 | B 2-3-5"),
        ("Task,Duration,Release / A,2,1.0 / B,3,2.1", "A 2 | B 3"),
        ("Id,Name,Duration / 1,Dig,2 / 2,Pour,3 / 3,Sum costs,1", "1 2 | 2 3 | 3 1"),
        ("Task,WBS,Duration / P,1,5 / A,1-1,2 / B,1-2,3", "A 2 | B 3"),
        ("Task,Duration,xx / A,2,1 / B,3,1.5 / C,1,2", "A 2 | B 3 | C 1"),
        ("Task,xx,Mon,Tue,Wed / A,2,x,x, / B,3,,,x", "A 2 | B 3"),
        ("Task,Duration / A,5/10/20 / B,2/8/20", "A 5-10-20 | B 2-8-20"),
        ("Task,Days,Work days / A,7,5", "A 7"),
        ("Task,Days,Start,End / A,2,,1/3/27 / B,3,1/3/27,4/3/27", "A 2 | B 3"),
        ("Task,Days,Workers / A,2,\"{'Mason': 2, 'Crane': 1}\"", "A 2 Mason=2 Crane=1"),
    ],
)
def test_what_only_resembles_something_else(read, text, expected):
    assert summary(read(text)) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Task,Duration,After,Waiting time / A,2,,0 / B,3,A,4", "may hold the lags"),
        ("Task,Duration,After,How / A,2,, / B,3,A,SS+2", "link types"),
        ("Task,Duration,Resource,Workers / A,2,Mason,3 / B,3,Mason,2", "may hold demands"),
        ("Task,Duration,Notes / A,2,dry / B,3,after A / C,1,wet", "mentions other tasks"),
        ("Task,Duration (years),After / A,2, / B,3,AFS+5d", "the lag has a unit"),
        ("WBS,Duration,After / 1,5, / 1.1,2, / 2,3, / 3,1,2", "or to row numbers"),
        ("Id,Kind,Duration / 1,Summary,5 / 2,Task,2 / 3,Task,3", "looks like a summary"),
        ("Task,Duration,Resources / A,2,Anna / B,3,Anna and Bob", "several resources"),
        ("Id,Duration,After / 1,2, / 2,3, / 3,4,1 SS 2", "a lag or a task"),
        ("Task,Days,After / A,1, / B,1, / C,1, / D,1,A-C", "put commas between links"),
        ("Id,Days,After,xx / 1,1,, / 2,1,1SS, / 3,1,2,1", "may hold links"),
        ("Id,Days,After,xx / 1,1,, / 2,1,, / 3,1,2,1", "may hold links"),
        ("Id,Days,After,Mark,xx / 1,1,,P, / 2,1,1,Q, / 3,1,,R,Q", "does not say how"),
        ("Id,Days,Stage,xx / 1,1,Sand, / 2,1,Prime,Sand / 3,1,Oil,Prime", "labels in 'Stage'"),
        ("Id,Days,Mark,xx / 1,1,P, / 2,1,Q,P / 3,1,R,Q / 4,1,S,Z", "not all of its cells"),
        ("Task,Days,After,Notes / A,1,, / B,1,A, / C,1,,A; B", "does not say how"),
        ("Task,Days / A-B,2 / B-C,3 / B-D,1", "arrows"),
        ("Task,Days,xx / a,2,1 -> 2 / b,3,2 -> 3 / c,1,2 -> 4", "arrows"),
        ("Task,xx / A,1/3/27 / B,2/3/27", "dates but no durations"),
        ("Task,xx,yy,zz / A,46447,46450,46460 / B,46451,46452,46470", "dates but no durations"),
        ("Task,Duration / A,3 / B,01/02/2004", "looks like a date"),
        ("Task,Duration / A,1-3-27 / B,2-3-27 / C,2-4-27", "looks like a date"),
        ("Task,Start,Finish,Type / A,0,5,1 / B,5,8,4", "holds the durations"),
    ],
)
def test_a_doubt_that_could_change_the_project_is_refused(read, text, cause):
    with pytest.raises(InputError, match=cause):
        read(text)


def test_a_number_merged_into_the_links_is_no_link(book):
    rows = [["Id", "Duration", "After"], [1, 2, None], [2, 1, None], [3, 4, 2]]
    project = book({"Tasks": rows}, lambda sheet: sheet.merge_cells("B3:C3"))
    assert summary(project) == "1 2 | 2 1 | 3 4 <2"


def test_grouped_rows_are_an_outline(book):
    rows = [["Task", "Duration", "After"], ["P", 5, None], ["A", 2, None], ["B", 3, "A"]]
    project = book({"Tasks": rows}, lambda sheet: sheet.row_dimensions.group(3, 4))
    assert summary(project) == "A 2 | B 3 <A"


def test_a_lag_formatted_as_a_percentage(book):
    def as_percentage(sheet):
        sheet["D3"].number_format = "0%"

    rows = [["Task", "Duration", "After", "Lag"], ["A", 4, None, None], ["B", 3, "A", 0.5]]
    assert summary(book({"Tasks": rows}, as_percentage)) == "A 4 | B 3 <AFS+2"
