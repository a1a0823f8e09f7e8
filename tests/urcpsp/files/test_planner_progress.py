"""Projects under way, due dates, and files of several projects.

Dates are days of March 2027. The 1st, 8th and 15th are Mondays, and the data date is the 8th.
"""

import re
from dataclasses import replace
from datetime import date
from xml.etree import ElementTree

import pytest
from planner_files import Reading, constrained, edited, planner_file, shared_jvm
from projects import SAMPLES

import urcpsp
from formulation import Calendar, Link
from urcpsp import Activity, InputError, InputWarning, Plan, Project
from urcpsp.files.planners import read_planner_file
from urcpsp.files.storage.text import decode

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

FAULTS = SAMPLES / "faults"
FORMATS = ("xml", "mpx", "xer", "p6.xml")
CREW = [{"Name": "crew", "most": 200.0}]


@pytest.fixture(scope="module", autouse=True)
def jvm():
    yield from shared_jvm()


@pytest.fixture
def written(tmp_path):
    def write(tasks, extension="xml", **more):
        return planner_file(tmp_path, extension, tasks, **{"StatusDate": "08 08:00"} | more)

    return write


def dated(days, first, last, **fields):
    dates = {"Start": f"{first:02} 08:00", "Finish": f"{last:02} 17:00"}
    early = {f"RemainingEarly{key}": value for key, value in dates.items()}
    return {"Duration": f"{days}d", **dates, **early, **fields}


def finished(days, first, last, **fields):
    task = dated(days, first, last, ActualDuration=f"{days}d", RemainingDuration="0d", **fields)
    actual = {"ActualStart": task["Start"], "ActualFinish": task["Finish"]}
    return {**task, **actual, "PercentageComplete": 100.0}


def running(done, left, first, last, resume=8, **fields):
    task = dated(done + left, first, last, ActualDuration=f"{done}d", RemainingDuration=f"{left}d")
    share = {"PercentageComplete": 100 * done / (done + left), "ActualStart": task["Start"]}
    return {**task, **share, "RemainingEarlyStart": f"{resume:02} 08:00", **fields}


def last_day(project):
    """The end of a shortest plan, as the checker confirms it."""
    result = urcpsp.solve(replace(project, deadline=0, penalty=1))
    assert urcpsp.check(project, result.plan).valid
    return project.calendar.day_of(result.plan.end, is_finish=True)


SITE = [
    finished(2, 1, 2),
    running(3, 2, 3, 9, after="1", uses={0: 100.0}),
    dated(1, 10, 10, after="1FS+5d"),
    dated(2, 9, 10, after="2SS+4d"),
    dated(1, 11, 11, after="2 3 4", uses={0: 200.0}, Deadline="12 17:00"),
]


@pytest.mark.parametrize(
    ("name", "ids", "end"),
    [
        ("progress_data_date.xer", "K20", "2027-09-10"),
        ("progress_stale_original.xer", "K10 K20", "2027-03-16"),
        ("actual_after_data_date.xer", "K10 K20 K30", "2027-03-12"),
        ("done_before_start.xml", "2", "2027-03-05"),
        ("contract_milestone.xer", "K10 K20 K30", "2027-03-12"),
        ("calendar_unnamed_root.xer", "K10 K20", "2027-03-12"),
        ("two_projects_one_empty.xer", "K10 K20", "2027-03-12"),
        ("mark_inside_cp1252.xer", "K10 K20", "2027-03-12"),
        ("inactive_task.xml", "1 3", "2027-01-15"),
    ],
)
def test_small_files_end_on_their_dates(name, ids, end):
    reading = Reading(FAULTS / name)
    assert (list(reading.by_id), str(last_day(reading.project))) == (ids.split(), end)
    assert not [note for note in reading.notes if "own dates" in note]


@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_gives_what_remains(written, extension):
    path = written(SITE, extension, resources=CREW)
    reading = Reading(path)
    assert reading.project.calendar.start == date(2027, 3, 8)
    assert reading.durations == [2, 1, 2, 1]
    assert reading.each("release") == {"2": 0, "3": 2, "4": 1, "5": 0}
    assert reading.each("linked_ids") == {"2": (), "3": (), "4": (), "5": ("2", "3", "4")}
    assert (reading.by_id["2"].due, reading.by_id["2"].demand) == (2, {"crew": 1})
    assert reading.named("finished tasks") == "1"
    assert urcpsp.read_plan(path, reading.project) == Plan({"2": 0, "3": 2, "4": 1, "5": 3})
    whole = Reading(path, ignore_progress=True)
    assert (whole.project.calendar.start, whole.durations) == (date(2027, 3, 1), [2, 5, 1, 2, 1])
    assert urcpsp.read_plan(path, whole.project).starts == {"1": 0, "2": 2, "3": 7, "4": 6, "5": 8}


def test_without_a_status_date_the_files_dates_stay(written):
    tasks = [finished(2, 1, 2), dated(1, 3, 3, after="1"), running(5, 2, 1, 9)]
    reading = Reading(written(tasks, StatusDate=None))
    assert reading.project.calendar.start == date(2027, 3, 3)
    assert (reading.each("release"), reading.each("due")) == ({"2": 0, "3": 3}, {"2": None, "3": 5})


def test_work_before_the_projects_start_stays_there(written):
    tasks = [running(1, 5, 1, 8), dated(2, 4, 5)]
    reading = Reading(written(tasks, StatusDate=None, StartDate="04 08:00"))
    assert reading.project.calendar.start == date(2027, 3, 2)
    assert reading.each("release") == {"1": 0, "2": 2}


def test_a_break_is_no_part_of_the_remaining_duration(written):
    reading = Reading(written([running(1, 9, 1, 12, Stop="01 17:00", Resume="11 08:00")]))
    assert (reading.durations, reading.each("release")) == ([2], {"1": 3})


def test_an_actual_finish_in_the_future_holds_back_only_what_it_does_in_the_file(written):
    tasks = [finished(10, 1, 12), dated(1, 8, 8, after="1"), dated(1, 15, 15, after="1")]
    reading = Reading(written(tasks, "xer"))
    assert (reading.each("release"), reading.named("count from it")) == ({"2": 0, "3": 5}, "1 → 2")


def test_work_that_is_behind_moves_to_the_status_date(written):
    path = written([running(1, 1, 1, 2), dated(1, 3, 3, after="1")])
    reading = Reading(path)
    assert (last_day(reading.project), reading.named("from then on")) == (date(2027, 3, 9), "1, 2")
    assert "ends on 2027-03-09, while the file's own dates end on 2027-03-03" in str(reading.notes)
    assert last_day(Reading(path, start_date="2027-03-01").project) == date(2027, 3, 3)
    with pytest.warns(InputWarning, match="later than in the file: 1, 2"):
        assert urcpsp.read_plan(path, reading.project) == Plan({"1": 0, "2": 1})


@pytest.mark.parametrize(
    ("rule", "links", "end"),
    [("RETAINED_LOGIC", [(), ("1",), ("1",)], 12), ("PROGRESS_OVERRIDE", [(), (), ()], 10)],
)
def test_primaveras_rule_for_progress_out_of_sequence(written, rule, links, end):
    tasks = [dated(3, 8, 10), running(1, 2, 5, 12, after="1"), finished(1, 1, 1, after="1")]
    rule = {"SchedulingProgressedActivities": f"SchedulingProgressedActivities.{rule}"}
    reading = Reading(written([*tasks, dated(1, 11, 11, after="3")], "xer", **rule), penalty="hard")
    assert list(reading.each("predecessors").values()) == links
    assert last_day(reading.project) == date(2027, 3, end)


def test_ms_projects_dates_tell_whether_a_started_task_waits(written):
    split = running(1, 2, 5, 12, after="1", Stop="05 17:00", Resume="11 08:00")
    reading = Reading(written([dated(3, 8, 10), split, running(1, 2, 5, 9, after="1")]))
    assert reading.each("predecessors") == {"1": (), "2": ("1",), "3": ()}
    assert reading.each("due") == {"1": None, "2": None, "3": 2}
    assert (reading.named("overtaken"), reading.named("suspended")) == ("1 → 3", "2")


def test_suspended_work_goes_on_at_its_resume_date(written):
    task = running(2, 2, 1, 16, 15, SuspendDate="02 17:00", Resume="15 08:00")
    (activity,) = Reading(written([task], "xer")).project.activities
    assert (activity.release, activity.duration.longest, activity.due) == (5, 2, None)


def test_running_work_beyond_a_capacity_may_be_interrupted(written):
    tasks = [running(5 - k, 2, 1 + k, 9, uses={0: 100.0}) for k in (2, 0, 1)]
    path = written(tasks, resources=CREW)
    reading = Reading(path, penalty="hard")
    assert reading.each("due") == {"1": None, "2": None, "3": None}
    assert reading.named("may be interrupted") == "1 ('crew'), 2 ('crew'), 3 ('crew')"
    assert last_day(reading.project) == date(2027, 3, 11)
    assert Reading(path, capacities={"crew": 3}).each("due") == {"1": 2, "2": 2, "3": 2}


def test_running_work_is_not_held_where_that_leaves_no_plan(written):
    crew = {"uses": {0: 200.0}}
    tasks = [dated(1, 8, 8, **crew), running(5, 2, 1, 9, after="1FF", **crew)]
    reading = Reading(written(tasks, "xer", resources=CREW), penalty="hard")
    assert reading.named("may have to wait") == "2"
    assert last_day(reading.project) == date(2027, 3, 10)


def test_fixed_dates_follow_the_planning_durations(written):
    tasks = [
        running(5, 2, 1, 9),
        constrained("MUST_START_ON", "10 08:00"),
        constrained("MUST_FINISH_ON", "15 17:00"),
        constrained("START_NO_LATER_THAN", "09 08:00"),
        constrained("FINISH_NO_LATER_THAN", "15 17:00"),
    ]
    activities = urcpsp.read(written(tasks), spread=1, plan_at=1, penalty="hard").activities
    assert [(a.release, a.due) for a in activities] == [(0, 4), (2, 6), (2, 6), (0, 5), (0, 6)]


def test_dates_that_are_already_missed_are_named(written):
    tasks = [
        finished(1, 1, 1, Deadline="01 12:00"),
        dated(2, 8, 9, Deadline="03 17:00"),
        dated(2, 10, 11, after="2", Deadline="10 17:00"),
    ]
    reading = Reading(written(tasks))
    assert reading.each("due") == {"2": 0, "3": 3}
    assert (reading.named("had passed"), reading.named("alone miss")) == (
        "2 (2027-03-03)",
        "2 (2), 3 (1)",
    )
    path = written([finished(1, 1, 1), dated(2, 8, 9)], "xer", MustFinishBy="03 17:00")
    reading = Reading(path, deadline=None)
    assert (reading.project.deadline, "2027-03-03, had passed" in str(reading.notes)) == (0, True)


def test_the_last_milestones_date_is_the_deadline(written):
    project = urcpsp.read(FAULTS / "contract_milestone.xer")
    assert project.calendar.day_of(project.deadline, is_finish=True) == date(2027, 3, 12)
    assert [activity.due for activity in project.activities] == [None] * 3
    tasks = [{"Duration": "2d"}, {"Duration": "0d", "after": "1", "Deadline": "03 17:00"}]
    parts = read_planner_file(written([*tasks, {"Duration": "4d"}]), [].append)
    assert ("deadline" in parts, parts["activities"][1].due) == (False, 3)


def test_a_summarys_deadline_holds_for_its_tasks(written):
    tasks = [{"Deadline": "05 17:00"}, *[{"Duration": "1d", "under": 1}] * 2, {"Duration": "1d"}]
    assert Reading(written(tasks)).each("due") == {"2": 5, "3": 5, "4": None}


def test_a_task_waits_for_its_own_calendar(written):
    tasks = [running(5, 1, 1, 8), dated(1, 15, 15, after="1", calendar="paving"), dated(1, 8, 8)]
    path = written(tasks, "xer", calendars={"paving": {"holidays": [9, 10, 11, 12]}})
    assert Reading(path).by_id["2"].release == 5


def test_links_run_through_inactive_tasks(written):
    off = {"Duration": "9d", "Active": False}
    tasks = [{"Duration": "2d"}, {**off, "after": "1SS+1d"}, {**off, "after": "2"}]
    reading = Reading(written([*tasks, {"Duration": "1d", "after": "3FF+2d"}]))
    assert reading.each("all_links") == {"1": (), "4": (Link("1", "SF", 3),)}


def test_a_finished_project_is_refused_with_advice(written):
    path = written([finished(2, 1, 2)])
    with pytest.raises(InputError, match="all its work is finished; --ignore-progress"):
        Reading(path)
    assert Reading(path, ignore_progress=True).durations == [2]


@pytest.fixture
def two_projects(tmp_path):
    """K20 moves to the second project, and keeps its link from K10."""
    path = tmp_path / "two.xer"
    path.write_bytes((FAULTS / "two_projects_one_empty.xer").read_bytes())
    return edited(path, rb"%R\t2\t1\t1(\t1\tK20)", rb"%R\t2\t2\t2\1")


def test_one_of_several_projects_is_chosen(two_projects):
    with pytest.raises(
        InputError, match=r"2 projects; choose with --project from 'SHED' .*'SHED-2'"
    ):
        Reading(two_projects)
    with pytest.raises(InputError, match="no project with activities by the name 'barn'"):
        Reading(two_projects, project="barn")
    assert list(Reading(two_projects, project="shed").by_id) == ["K10"]
    second = Reading(two_projects, project="SHED-2")
    assert second.each("release") == {"K20": 5}
    assert urcpsp.read_plan(two_projects, second.project) == Plan({"K20": 5})


def test_an_empty_project_in_primaveras_xml_does_not_count(written):
    path = written([{"Duration": "2d"}], "p6.xml")
    empty = b"<Project><Id>none</Id><ObjectId>77</ObjectId></Project>"
    assert Reading(edited(path, rb"<Project>", empty + b"<Project>")).durations == [2]


@pytest.mark.parametrize("marks", [rb"ds_Period\tdg_Comma", rb"\t"])
def test_other_spellings_of_calendars_and_currencies_are_no_damage(tmp_path, marks):
    path = tmp_path / "shed.xer"
    path.write_bytes((FAULTS / "calendar_unnamed_root.xer").read_bytes())
    edited(path, rb"\.\t,", marks)
    edited(path, rb"\t40\t40", rb"\t40\t39.5")
    edited(path, rb"Exceptions\(\)\(", rb"\g<0>(0||0(d|46449)())")  # Days from 1899-12-30.
    reading = Reading(path, unit="hour")
    assert reading.durations == [39.5, 40]
    assert reading.project.calendar.holidays == (date(2027, 3, 3),)


def test_pasted_notes_do_not_decide_the_code_page(tmp_path):
    content = (FAULTS / "mark_inside_cp1252.xer").read_bytes()
    assert "£" in decode(content, None, [].append)
    path = tmp_path / "notes.xer"
    path.write_bytes(content.replace(b"Lay", b"B\xe9ton").replace(b"level", "“ß”\0".encode()))
    reading = Reading(path)
    assert (reading.by_id["K10"].name, "cp1252" in reading.notes[0]) == ("Béton the base", True)


def tasks_in(path, *fields):
    tasks = ElementTree.parse(path).findall("{*}Tasks/{*}Task")
    texts = ([task.findtext(f"{{*}}{field}") or "" for field in fields] for task in tasks)
    return [tuple(text.removeprefix("2027-03-")[:5] for text in row) for row in texts]


@pytest.mark.parametrize("extension", ["xml", "xer"])
def test_a_written_plan_keeps_the_finished_and_running_work(written, tmp_path, extension):
    source, path = written(SITE, extension, resources=CREW), tmp_path / "plan.xml"
    project, plan = urcpsp.read(source), Plan({"2": 0, "3": 2, "4": 2, "5": 4}, 5)
    urcpsp.write_plan(plan, path, project, source=source)
    assert tasks_in(path, "ActualStart", "ActualFinish", "Finish", "PercentComplete")[:3] == [
        ("01T08", "02T17", "02T17", "100"),
        ("03T08", "", "09T17", "60"),
        ("", "", "10T17", ""),
    ]
    assert urcpsp.read_plan(path, project) == plan
    again = urcpsp.read(path)
    assert [(a.duration, a.due) for a in again.activities] == [
        (a.duration, a.due) for a in project.activities
    ]
    links = [a.all_links for a in urcpsp.read(path, ignore_progress=True).activities]
    assert links == [a.all_links for a in urcpsp.read(source, ignore_progress=True).activities]


def test_the_commands_write_the_finished_work_and_take_the_file_as_a_plan(written, cli, tmp_path):
    source = written(SITE, "xer", resources=CREW)
    assert cli("solve", source, "-o", "plan.xml")[0] == 0
    assert tasks_in(tmp_path / "plan.xml", "ActualStart")[:3] == [("01T08",), ("03T08",), ("",)]
    for plan in ("plan.xml", source):
        assert cli("check", source, plan)[0] == 0


def test_a_source_that_does_not_fit_is_named(written, tmp_path):
    project = Project([Activity("x", 1)], deadline=1, calendar=Calendar("2027-03-08"))
    with pytest.warns(InputWarning, match="no finished work is in this plan.*see 2, 3, 4, 5"):
        urcpsp.write_plan(
            {"x": 0}, tmp_path / "p.xml", project, source=written(SITE, resources=CREW)
        )


def test_due_dates_milestones_and_renamed_resources_in_a_written_plan(tmp_path):
    crews = dict.fromkeys(["a,b", "a;b", "c[1]"], 1)
    activities = [
        Activity("dig", 5, demand=crews, due=6),
        Activity("dug", 0, predecessors=["dig"], due=5),
        Activity("open", 0, release=5),
    ]
    project = Project(activities, crews, deadline=5, calendar=Calendar("2027-03-01"))
    with pytest.warns(InputWarning, match=r"renamed: 'a,b' to 'a;b #2', 'c\[1\]' to 'c 1'"):
        urcpsp.write_plan(Plan({"dig": 0, "dug": 5, "open": 5}, 5), tmp_path / "p.xml", project)
    assert tasks_in(tmp_path / "p.xml", "Finish", "Deadline") == [
        ("05T17", "08T17"),
        ("05T17", "05T17"),
        ("05T17", ""),
        ("05T17", "05T17"),
    ]
    again = urcpsp.read(tmp_path / "p.xml")
    assert list(again.resources) == ["a;b #2", "a;b", "c 1"]
    assert [activity.due for activity in again.activities] == [6, 5, None]


@pytest.fixture
def exported(tmp_path):
    def export(reading, plan, source, *fields):
        urcpsp.write_plan(plan, tmp_path / "plan.xml", reading.project, source=source)
        assert urcpsp.read_plan(tmp_path / "plan.xml", reading.project) == plan
        return tasks_in(tmp_path / "plan.xml", *fields)

    return export


def test_a_hold_is_told_from_a_due_date(written, exported):
    limits = [{}, {"Deadline": "26 17:00"}, {"Deadline": "09 17:00"}, {"Deadline": "02 17:00"}]
    path = written([running(5, 2, 1, 9, **limit) for limit in limits])
    reading, plan = Reading(path), Plan(dict.fromkeys("1234", 0))
    assert reading.each("due") == {"1": 2, "2": 2, "3": 2, "4": 0}
    assert reading.project.under_way == {"1", "2"}
    assert reading.named("replaces their own") == "2 (2027-03-26)"
    assert exported(reading, plan, path, "Deadline") == [("",), ("26T17",), ("09T17",), ("02T17",)]
    assert exported(reading, plan, None, "Deadline")[:3] == [("",), ("",), ("09T17",)]


def test_running_work_keeps_its_crew_by_a_link_that_is_not_exported(written, exported, tmp_path):
    """A pause would make task 1 a day late. Without one, task 2 is four days late."""
    tasks = [running(5, 4, 1, 11, uses={0: 100.0})]
    tasks += [dated(1, 12, 12, Deadline="08 17:00", uses={0: 200.0})]
    path = written([*tasks, dated(1, 8, 8, uses={0: 100.0})], resources=CREW)
    reading = Reading(path)
    assert reading.named("links are added") == "'1' to '2', '1' to '3'"
    starts = urcpsp.solve(reading.project).plan.starts
    assert (starts["1"], starts["2"]) == (0, 4)
    exported(reading, Plan({"1": 0, "2": 4, "3": 0}), path)
    assert not re.search("PredecessorLink|Also linked", (tmp_path / "plan.xml").read_text("utf-8"))


def test_our_links_are_not_exported_from_a_converted_file(tmp_path):
    table = "id,days,resources,% complete\nLift,20,Crane,50%\nStairs,3,Crane,0%\nRoof,4,Crane,0%\n"
    (tmp_path / "two.csv").write_text(table)
    urcpsp.write(urcpsp.read(tmp_path / "two.csv", deadline=30), tmp_path / "two.json")
    plan, project = Plan({"Lift": 0, "Stairs": 10, "Roof": 13}), urcpsp.read(tmp_path / "two.json")
    urcpsp.write_plan(plan, tmp_path / "plan.xml", project)
    assert not re.search("PredecessorLink|Also linked", (tmp_path / "plan.xml").read_text("utf-8"))


def test_only_the_penalty_holds_work_that_resumes_later(written):
    """In the file's own plan, task 3 hands a unit to task 1, which meets every due date."""
    one = {"uses": {0: 100.0}}
    tasks = [running(3, 3, 3, 10, **one), dated(8, 1, 10, **one)]
    tasks.append(dated(2, 1, 2, after="2SS", Deadline="02 17:00", **one))
    reading = Reading(written(tasks, resources=CREW, StatusDate=None))
    assert reading.named("only the penalty holds") == "1"
    assert "keep their resources" not in " ".join(reading.project.notes)
    assert urcpsp.check(reading.project, {"1": 5, "2": 0, "3": 0}).cost == 0


def test_no_hold_takes_a_unit_from_running_work_that_is_due(written):
    crew = {"uses": {0: 200.0}}
    tasks = [running(5, 2, 1, 9, **crew), running(4, 2, 2, 9, Deadline="09 17:00", **crew)]
    reading = Reading(written([*tasks, running(5, 2, 1, 9)], resources=CREW), penalty="hard")
    assert reading.project.under_way == {"3"}
    assert urcpsp.check(reading.project, {"1": 2, "2": 0, "3": 0}).valid
    assert reading.named("work of these resources") == "'crew' (4 at a capacity of 2)"


def test_the_last_milestone_keeps_its_date(written, exported, tmp_path):
    last = constrained("MUST_FINISH_ON", "12 17:00", Duration="0d", after="1")
    path = written([{"Duration": "5d"}, last, {"Duration": "4d"}])
    assert Reading(path, deadline=20).by_id["2"].due == 10
    assert Reading(path, deadline=None, deadline_factor=2).by_id["2"].due == 10
    reading = Reading(path, deadline=None)
    assert (reading.project.deadline, reading.named("does not precede")) == (10, "3")
    rows = exported(reading, Plan({"1": 0, "2": 10, "3": 0}, 10), path, "Finish", "Deadline")
    assert rows[1] == rows[3] == ("12T17", "12T17")
    again = urcpsp.read(tmp_path / "plan.xml")
    assert (again.deadline, again.activities[1].due) == (10, None)


def test_a_last_milestone_that_is_fixed_to_a_morning_stays_there(written, exported):
    last = constrained("MUST_START_ON", "08 08:00", Duration="0d", after="1")
    path = written([{"Duration": "5d"}, last])
    plan = Plan({"1": 0, "2": 5}, 5)
    rows = exported(Reading(path, deadline=None), plan, path, "Finish", "Deadline")
    assert rows[1:] == [("08T08", "08T08")] * 2


def test_a_later_start_keeps_the_files_deadline_and_recorded_work(written, exported):
    tasks = [running(2, 3, 4, 10), dated(0, 10, 10, after="1", Deadline="12 17:00")]
    path, plan = written(tasks), Plan({"1": 0, "2": 3}, 3)
    for start in ("2027-03-15", "2027-03-22"):
        reading = Reading(path, deadline=None, start_date=start)
        assert "deadline, 2027-03-12, had passed" in str(reading.notes)
        assert exported(reading, plan, path, "PercentComplete", "Duration", "Deadline") == [
            ("40", "PT40H", ""),
            ("", "PT0H0", "12T17"),
            ("", "PT0H0", "12T17"),
        ]


def test_recorded_work_that_the_plan_overlaps_is_named(written, tmp_path):
    path = written([running(5, 2, 1, 9)], "xer")
    project = urcpsp.read(path, start_date="2027-03-04")
    with pytest.warns(InputWarning, match=r"less is written as done \(hours\): 1 \(24 of 40\)"):
        urcpsp.write_plan({"1": 0}, tmp_path / "p.xml", project, source=path)


def test_a_rest_that_begins_within_a_period_is_resumed_there(written, exported):
    path = written([running(1.5, 2.5, 1, 4)], StatusDate=None)
    fields = ("ActualDuration", "RemainingDuration", "Resume", "Finish")
    rows = exported(Reading(path, unit="day"), Plan({"1": 0}), path, *fields)
    assert rows == [("PT12H", "PT20H", "02T13", "04T17")]


def test_work_recorded_after_period_0_and_the_files_own_finish_are_told(written):
    path = written([running(1, 9, 1, 12), finished(15, 1, 19)], StatusDate=None)
    notes = str(Reading(path, deadline=None).notes)
    assert "work is recorded up to 2027-03-19, but the plan begins on 2027-03-02" in notes
    assert "own finish is 2027-03-19" in notes
    notes = str(Reading(path, start_date="2027-03-19").notes)
    assert ("recorded up to" in notes, "own finish" in notes) == (False, False)


def test_a_status_date_within_a_day_shifts_no_time(written, exported):
    tasks = [running(5.5, 4.5, 1, 12), dated(1, 15, 15, after="1", Deadline="15 17:00")]
    path = written(tasks, StatusDate="08 13:00")
    rows = exported(Reading(path), Plan({"1": 0, "2": 36}), path, "Start", "Finish", "Deadline")
    assert rows == [("01T08", "12T17", ""), ("15T08", "15T17", "15T17")]


def test_the_chosen_project_is_the_source_under_any_name(cli, two_projects):
    status, _, told = cli("solve", two_projects, "--project", "shed", "--name", "x", "-o", "p.xml")
    assert (status, "no finished work" in told) == (0, False)


def test_a_spread_that_whole_periods_widen_is_told_with_a_cure(written, tmp_path):
    table = tmp_path / "tasks.csv"
    table.write_text("id,duration (days)\na,1\nb,1\n")
    for path in (written([{"Duration": "1d"}] * 2), table):
        assert "100 % longer in all, and not 10 %; --unit hour" in str(
            Reading(path, spread=0.1).notes
        )
        finer = Reading(path, spread=0.1, unit="hour")
        assert [duration.inverse(1) for duration in finer.each("duration").values()] == [9, 9]
        assert "whole periods" not in str(finer.notes)
