"""Reading MS Project's and Primavera's files. Dates are days of March 2027; the 1st is a Monday."""

import json
import re
import sys
from datetime import date

import pytest
from planner_files import Reading, constrained, edited, planner_file, protected_mpp, shared_jvm
from projects import SAMPLES

import urcpsp
from formulation import Calendar, Link
from urcpsp import InputError
from urcpsp.files.planners import read_planner_file
from urcpsp.files.planners.jvm import java

FORMATS = ("xml", "mpx", "xer", "p6.xml")
PRIMAVERA = FORMATS[2:]
CHAIN = [{"Duration": "2d"}, {"Duration": "3d", "after": "1FS+1d"}]


@pytest.fixture(scope="module")
def jvm():
    yield from shared_jvm()


@pytest.fixture
def written(jvm, tmp_path):
    return lambda tasks, extension="xml", **more: planner_file(tmp_path, extension, tasks, **more)


@pytest.fixture
def read(written):
    return lambda *arguments, **more: Reading(written(*arguments, **more))


@pytest.mark.parametrize("extension", FORMATS)
def test_every_format_gives_the_same_project(read, extension):
    tasks = [
        {},
        {"Duration": "2d", "under": 1, "uses": {0: 200.0}, "Name": "Fouille & béton"},
        {"Duration": "1w", "under": 1, "after": "2SS+1d"},
        {"Duration": "3d", "under": 1, "after": "2 3FF-1d", "uses": {0: 50.0}},
        constrained("START_NO_EARLIER_THAN", "09 08:00", under=1, after="4SF+16h"),
    ]
    reading = read(
        tasks,
        extension,
        resources=[{"Name": "crew", "most": 300.0}],
        calendars={"Standard": {"holidays": [3]}},
    )
    assert reading.durations == [2, 5, 3, 2]
    assert reading.by_id["2"].name == "Fouille & béton"
    assert reading.each("all_links") == {
        "2": (),
        "3": (Link("2", "SS", 1),),
        "4": (Link("2"), Link("3", "FF", -1)),
        "5": (Link("4", "SF", 2),),
    }
    assert reading.each("demand") == {"2": {"crew": 2}, "3": {}, "4": {"crew": 0.5}, "5": {}}
    assert reading.project.resources == {"crew": 3}
    assert reading.by_id["5"].release == 5  # The 1st, 2nd, 4th, 5th and 8th come before.
    assert reading.project.calendar == Calendar("2027-03-01", holidays=["2027-03-03"])
    assert not [note for note in reading.notes if re.search("dropped|left out|span|availab", note)]


def test_mpx_in_another_language(read):
    reading = read(
        [{"Duration": "1.5w"}, {"Duration": "3d", "after": "1SS+2d"}], "mpx", language="de"
    )
    assert (reading.durations, reading.by_id["2"].links) == ([60, 24], (Link("1", "SS", 16),))


def test_hours_are_chosen_where_days_would_be_rounded(written):
    path = written([{"Duration": "1.5d"}, {"Duration": "90m", "after": "1FS+2h"}])
    reading = Reading(path)
    assert (reading.project.calendar.period, reading.durations) == ("hour", [12, 1.5])
    assert reading.named("rounds up") == "2"
    in_days = read_planner_file(path, [].append, "day")["activities"]
    assert (in_days[0].duration.longest, in_days[1].links) == (1.5, (Link("1", "FS", 0.25),))
    with pytest.raises(InputError, match="day or hour, not 'week'"):
        read_planner_file(path, [].append, "week")


def test_links_and_releases_of_summaries_go_to_their_tasks(read):
    pair = [{"Duration": "1d"}, {"Duration": "4d"}]
    tasks = [
        {"Duration": "1d"},
        constrained("START_NO_EARLIER_THAN", "03 08:00", after="1FS+1d", uses={0: 100.0}),
        *({**task, "under": 2} for task in pair),
        {"Duration": "1d", "after": "2"},
    ]
    reading = read(tasks, resources=[{"Name": "foreman"}])
    lagged = (Link("1", "FS", 1),)
    assert reading.each("all_links") == {
        "1": (),
        "3": lagged,
        "4": lagged,
        "5": (Link("3"), Link("4")),
    }
    assert reading.each("release") == {"1": 0, "3": 2, "4": 2, "5": 0}
    assert reading.named("resources of summaries") == "2"


def test_a_summarys_start_and_finish_are_approximated_by_one_task(read):
    tasks = [
        {"after": "5FF"},
        {"Duration": "1d", "under": 1, "Start": "02 08:00", "Finish": "02 17:00"},
        {"Duration": "1d", "under": 1, "Start": "01 08:00", "Finish": "01 17:00"},
        {"Duration": "1d", "after": "1SS+2d"},
        {"Duration": "1d"},
    ]
    reading = read(tasks)
    links = reading.each("links")
    assert (links["2"], links["3"], links["4"]) == ((Link("5", "FF"),), (), (Link("3", "SS", 2),))
    assert reading.named("summary's start") == "1 → 4 (from 3)"
    assert reading.named("summary's finish") == "5 → 1 (into 2)"


def test_constraints_are_releases_and_due_dates(read):
    reading = read(
        [
            constrained("FINISH_NO_EARLIER_THAN", "05 17:00"),
            constrained("MUST_START_ON", "08 08:00"),
            constrained("MUST_FINISH_ON", "09 17:00"),
            constrained("START_NO_LATER_THAN", "10 08:00"),
            constrained("AS_LATE_AS_POSSIBLE", None, Deadline="12 17:00"),
        ]
    )
    assert list(reading.each("release").values()) == [3, 5, 5, 0, 0]
    assert reading.named("finish no earlier") == "1"
    assert reading.named("fixed dates") == "2, 3"
    assert list(reading.each("due").values()) == [None, 5 + 2, 7, 7 + 2, 10]
    assert (reading.named("are due dates"), reading.named("as late as possible")) == ("4, 5", "5")


def test_elapsed_times_and_other_calendars_take_what_they_span(read):
    tasks = [
        {"Duration": "4d"},
        {"Duration": "5ed", "after": "1"},  # From Thursday evening to Tuesday evening.
        {"Duration": "1d", "after": "1FS+3ed"},  # To Sunday evening.
        {"Duration": "7d", "calendar": "every day"},
        {"Duration": "1d", "after": "1SS+50%"},
    ]
    dates = [("01 08:00", "04 17:00"), ("04 17:00", "09 17:00")]
    for task, (start, finish) in zip(tasks, dates, strict=False):
        task |= {"Start": start, "Finish": finish}
    reading = read(tasks, calendars={"every day": {"days": 7}})
    assert reading.durations == [4, 3, 1, 5, 1]
    assert reading.by_id["3"].links == (Link("1", "FS", 1),)
    assert reading.by_id["5"].links == (Link("1", "SS", 2),)
    notes = ("elapsed durations", "elapsed lags", "durations on another calendar", "percentage")
    assert list(map(reading.named, notes)) == ["2", "1 → 3", "4", "1 → 5"]


def test_inactive_manual_and_started_tasks(written):
    manual = {"TaskMode": "TaskMode.MANUALLY_SCHEDULED", "Duration": "1d"}
    path = written(
        [
            {
                "Duration": "2d",
                "Start": "01 08:00",
                "Finish": "02 17:00",
                "ActualStart": "01 08:00",
            },
            {"Duration": "9d", "Active": False, "after": "1"},
            {**manual, "after": "1 2", "Start": "03 08:00", "Finish": "03 17:00"},
            {**manual, "after": "1", "Start": "08 08:00", "Finish": "08 17:00"},
        ]
    )
    reading = Reading(path, ignore_progress=True)
    assert reading.each("release") == {"1": 0, "3": 0, "4": 5}
    notes = ("progress is", "inactive tasks", "follow their links", "later than links require")
    assert list(map(reading.named, notes)) == ["1", "2", "3", "4"]


def test_dates_that_the_links_do_not_explain_are_named(read):
    reading = read([{"Duration": "2d", "Start": "04 08:00", "Finish": "09 17:00"}])
    assert reading.named("without a break") == "1"
    assert reading.named("own dates").endswith(
        "takes 2 days, while the file's own dates end after 7"
    )


def test_resources_that_are_not_plain(read):
    resources = [
        {"Name": "crew"},
        {"Name": "crew", "calendar": "four days"},
        {"Name": "sand", "Type": "ResourceType.MATERIAL"},
        {"Name": "crane", "available": [(None, "02 23:59", 100.0), ("03 00:00", None, 200.0)]},
    ]
    tasks = [
        {"Duration": "1d", "uses": {0: 300.0, 2: 500.0, 3: 100.0}},
        {"Duration": "5d", "uses": {1: 100.0}, "Start": "01 08:00", "Finish": "08 17:00"},
    ]
    reading = read(tasks, resources=resources, calendars={"four days": {"days": 4}})
    assert reading.project.resources == {"crew": 3, "crane": 2, "crew #2": 1}
    assert reading.durations == [1, 6]
    assert reading.named("raised") == "'crew' from 1 to 3 for 1"
    notes = ("material", "availability", "resource calendars", "resource's calendar")
    crane = "'crane' (2, but 1 from 2027-03-01)"
    assert list(map(reading.named, notes)) == ["'sand'", crane, "'crew #2'", "2"]


def test_uneven_weeks_keep_their_working_hours(read):
    short_friday = {"Standard": {"hours": {4: [("08:00", "11:00")]}}}
    reading = read([constrained("START_NO_EARLIER_THAN", "08 09:00")], calendars=short_friday)
    assert (reading.durations, reading.by_id["1"].release) == ([16], 4 * 8 + 3 + 1)
    assert "as if each had 7 hours" in reading.named("weekdays differ")


@pytest.mark.parametrize("extension", PRIMAVERA)
def test_primaveras_own_features(written, extension):
    tasks = [
        {"Duration": "6d", "calendar": "six days", "ActivityID": "A10"},
        {"Duration": "2d", "calendar": "six days", "after": "1", "ActivityID": "A20"},
        {"Duration": "8d", "ActivityType": "ActivityType.LEVEL_OF_EFFORT", "after": "1SS 2FF"},
    ]
    tasks[0]["ExpectedFinish"] = tasks[1]["ExternalLateFinish"] = "19 17:00"
    more = {"MustFinishBy": "11 00:00", "StatusDate": "02 08:00"}
    path = written(tasks, extension, calendars={"six days": {"days": 6}}, **more)
    reading = Reading(path)
    assert reading.each("predecessors") == {"A10": (), "A20": ("A10",)}
    assert reading.durations == [6, 2]
    assert reading.project.calendar.start == date(2027, 3, 2)
    assert reading.project.calendar.weekdays[-1] == "Sat"
    assert reading.named("level-of-effort") == "3"
    assert (reading.named("expected finish"), reading.by_id["A20"].due) == ("A10", 16)
    assert read_planner_file(path, [].append)["deadline"] == 8  # The 2nd to the 10th, less Sunday.


def test_only_a_stated_deadline_is_one(written):
    path = written(CHAIN, ScheduleFrom="ScheduleFrom.FINISH", FinishDate="10 17:00")
    assert read_planner_file(path, [].append)["deadline"] == 8
    edited(path, rb"<ScheduleFromStart>.*?</ScheduleFromStart>", b"")
    assert "deadline" not in read_planner_file(path, [].append)


def test_a_link_from_another_project_is_a_release(written):
    outside = {"Duration": "1d", "Start": "03 08:00", "Finish": "03 17:00"}
    path = written([outside, {"Duration": "1d", "after": "1FS+1d"}])
    reading = Reading(edited(path, rb"<ExternalTask>0", b"<ExternalTask>1"))
    assert (reading.each("release"), reading.named("other projects")) == ({"2": 4}, "2")


def test_a_link_from_another_project_without_its_dates(read):
    outside = {"ExternalTask": True, "SubprojectFile": "roof.mpp", "SubprojectTaskID": 7}
    task = {"Duration": "1d", "after": "1"}
    reading = read([outside, {**task, "Start": "04 08:00"}, {**task, "Start": "01 08:00"}])
    assert reading.each("release") == {"1": 3, "2": 0}  # The other task gets no row in the XML.
    assert (reading.named("are releases"), reading.named("have no dates")) == ("1", "2")


@pytest.mark.parametrize(
    ("extension", "pattern"),
    [
        ("xer", rb"(%T\tTASKPRED.*?%R\t\d+\t\d+\t)\d+"),
        ("p6.xml", rb"(<PredecessorActivityObjectId>)\d+"),
    ],
)
def test_a_link_to_a_missing_task_is_named(written, extension, pattern):
    reading = Reading(edited(written(CHAIN, extension), pattern, rb"\g<1>99"))
    assert reading.named("outside this project") == "? → 2"


@pytest.mark.parametrize(
    ("tasks", "cause"),
    [
        ([{**CHAIN[0], "after": "2SS"}, CHAIN[1]], r"cycle: \d -> \d -> \d"),
        ([{}, {"Duration": "1d", "under": 1, "after": "1"}], "summary with one of its own tasks"),
        ([{"Duration": "1d", "SubprojectFile": "roof.mpp"}], "task 1 stands for .*roof.mpp"),
        ([{"Duration": "1d", "Active": False}], "no task to plan"),
    ],
)
def test_what_cannot_be_planned_is_refused(read, tasks, cause):
    with pytest.raises(InputError, match=cause):
        read(tasks)


@pytest.mark.parametrize(
    ("extension", "pattern", "replacement", "cause"),
    [
        ("xml", rb"</Tasks>.*", b"", "damaged or cut short"),
        ("xer", rb"%E\s*$", b"", "cut short"),
        ("xml", rb"<LinkLag>\d+", b"<LinkLag>soon", "damaged.*soon"),
        ("xml", rb"<Duration>PT16H0M0S", b"<Duration>two days", "damaged.*two days"),
        ("xml", rb"<Duration>PT16H0M0S", b"<Duration>", "task 1: it has no duration"),
        ("xml", rb"(<PredecessorUID>)1", rb"\g<1>9", "task 2 has a link from '9'"),
        ("xer", rb"(PR_FS\t)8", rb"\1soon", "damaged.*soon"),
        ("xml", rb"(<Task>\s*<UID>)2", rb"\g<1>1", "same unique id"),
        ("xml", rb"(<PredecessorUID>)1", rb"\g<1>2", "link to itself"),
        ("xml", rb"(</PredecessorUID>\s*<Type>)1", rb"\g<1>7", "'7' cannot be .*Type"),
        ("xer", rb"PR_FS", b"PR_XX", "'PR_XX' cannot be"),
        ("p6.xml", rb"Finish to Start", b"Whenever", "'Whenever' cannot be"),
        ("mpx", rb"1FS\+", b"1XX+", "damaged"),
        ("mpx", rb"1FS\+", b"9FS+", "task 2 has a link from '9'"),
    ],
)
def test_damage_is_refused(written, extension, pattern, replacement, cause):
    with pytest.raises(InputError, match=cause):
        Reading(edited(written(CHAIN, extension), pattern, replacement))


@pytest.mark.parametrize(
    ("extension", "available", "finish", "lower"),
    [
        ("xer", [(None, "14 23:59", 100.0), ("15 00:00", None, 200.0)], "02 17:00", "1 from .*01"),
        ("xml", [(None, "14 23:59", 200.0), ("15 00:00", None, 100.0)], None, "1 from .*15"),
        ("xml", [(None, "14 23:59", 200.0)], "02 17:00", "0 from .*15"),
    ],
)
def test_availability_after_the_files_finish_counts(read, extension, available, finish, lower):
    tasks = [{"Duration": "2d", "uses": {0: 100.0}, "Start": "01 08:00", "Finish": finish}]
    resources = [{"Name": "crew", "available": available}]
    reading = read(tasks, extension, resources=resources, FinishDate=finish)
    assert reading.project.resources == {"crew": 2}
    assert re.fullmatch(rf"'crew' \(2, but {lower}\)", reading.named("availability"))


@pytest.mark.parametrize(
    ("start", "release", "deadline"),
    [(date(2027, 3, 6), 5, 10), (date(2027, 2, 22), 14, 19), (date(2027, 3, 17), 0, 3)],
)
def test_another_start_leaves_the_dates_where_they_are(written, start, release, deadline):
    manual = {"TaskMode": "TaskMode.MANUALLY_SCHEDULED", "Duration": "1d"}
    tasks = [
        {"Deadline": "19 17:00"},
        constrained(
            "START_NO_EARLIER_THAN", "15 08:00", under=1, Start="15 08:00", Finish="16 17:00"
        ),
        {**manual, "under": 1, "Start": "01 08:00", "Finish": "01 17:00"},
    ]
    path, notes = written(tasks, calendars={"Standard": {"holidays": [3]}}), []
    parts = read_planner_file(path, notes.append, start=start)
    assert [activity.release for activity in parts["activities"]] == [release, 0]
    assert parts["deadline"] == deadline
    assert parts["calendar"].day_of(deadline, is_finish=True) == date(2027, 3, 19)
    assert not [note for note in notes if re.search("own dates|before the project", note)]


@pytest.mark.parametrize(
    ("extension", "pattern", "replacement"),
    [
        ("xer", rb"(%T\tTASKRSRC.*?\t80\t80\t2\t[^\t]*\t)2", rb"\g<1>1"),
        ("p6.xml", rb"(<PlannedUnitsPerTime>)2", rb"\g<1>1"),
    ],
)
def test_a_remaining_duration_has_the_remaining_units(written, extension, pattern, replacement):
    task = {"Duration": "5d", "PlannedDuration": "2d", "uses": {0: 200.0}}
    path = written([task], extension, resources=[{"Name": "crew", "most": 300.0}])
    reading = Reading(edited(path, pattern, replacement))
    assert (reading.durations, reading.by_id["1"].demand) == ([5], {"crew": 2})


@pytest.mark.parametrize("name", ["Standard", "nights"])
def test_a_shift_past_midnight_is_refused_as_that(read, name):
    calendars = {name: {"hours": {1: [("22:00", "06:00")]}}}
    with pytest.raises(InputError, match=f"'{name}' has a shift from 22:00 to 06:00.*split it"):
        read([{"Duration": "2d", "calendar": name}], calendars=calendars)


@pytest.fixture(scope="module")
def staffed(jvm, tmp_path_factory):
    """A file of each format, written once, with a link, a constraint and two resources."""
    first = constrained("START_NO_EARLIER_THAN", "02 08:00", Duration="7.5h", uses={0: 250.0})
    tasks = [first, {"Duration": "1d", "after": "1FS+1.5h"}]
    tasks = [{**task, "calendar": "Standard"} for task in tasks]
    resources = [{"Name": "crew", "most": 300.0}, {"Name": "crane"}]
    folder = tmp_path_factory.mktemp("staffed")
    return {e: planner_file(folder, e, tasks, resources=resources).read_bytes() for e in FORMATS}


@pytest.fixture
def changed(staffed, tmp_path):
    def change(extension, pattern, replacement):
        path = tmp_path / f"site.{extension}"
        path.write_bytes(staffed[extension])
        return edited(path, pattern, replacement)

    return change


def xer_changed(path, table, row=0, **values):
    lines = [line.split("\t") for line in path.read_text("cp1252").splitlines()]
    header = lines.index(["%T", table]) + 1
    for field, value in values.items():
        lines[header + 1 + row][lines[header].index(field)] = value
    path.write_text("\n".join(map("\t".join, lines)), "cp1252")
    return path


@pytest.fixture
def xer(staffed, tmp_path):
    (tmp_path / "site.xer").write_bytes(staffed["xer"])
    return tmp_path / "site.xer"


@pytest.mark.parametrize(
    ("extension", "pattern", "value", "cause"),
    [
        ("xml", rb"(<ResourceUID>)1", "9", "of the resource '9', which is not in it"),
        ("xml", rb"(<TaskUID>)1", "9", "to the task '9'"),
        ("xml", rb"(<Resource>\s*<UID>)2", "1", "several resources"),
        ("xml", rb"(<Task>.*?<CalendarUID>)-?1", "9", "uses the calendar '9'"),
        ("xml", rb"(<CalendarUID>)1", "9", "uses the calendar '9'"),
        ("xml", rb"(<FromTime>)08", "late", "cannot be the FromTime"),
        ("xml", rb"(<ConstraintDate>2027-)03-02", "02-30", "cannot be the ConstraintDate"),
        ("p6.xml", rb"(<ResourceAssignment>.*?<ResourceObjectId>)1", "9", "of the resource '9'"),
        ("p6.xml", rb"(<ActivityObjectId>)1", "9", "to the task '9'"),
        ("p6.xml", rb"(<Activity>.*?<CalendarObjectId>)1", "9", "uses the calendar '9'"),
        ("p6.xml", rb"(<PlannedUnitsPerTime>)2.5", "2,5", "'2,5' cannot be"),
        ("p6.xml", rb"(<ResourceRate>.*?<MaxUnitsPerTime>)3", "3,0", "'3,0' cannot be"),
        ("p6.xml", rb"(<PrimaryConstraintType>)[^<]+", "Soon", "'Soon' cannot be"),
        ("mpx", rb"(\n75,)1[^\r]*", "9,2", "of the resource '9'"),
        ("mpx", rb"(\n75,1,)2.50?", '"2,5"', "'2,5' cannot be the Units"),
        ("mpx", rb"(\n20,)Standard", "Other", "uses the calendar 'Standard'"),
    ],
)
def test_lost_records_and_bad_values_are_refused(changed, extension, pattern, value, cause):
    with pytest.raises(InputError, match=cause):
        Reading(changed(extension, pattern, rb"\g<1>" + value.encode()))


@pytest.mark.parametrize(
    ("table", "values", "cause"),
    [
        ("TASK", {"remain_drtn_hr_cnt": "7,5"}, r"'7,5' cannot be .* decimal mark is '\.'"),
        ("CURRTYPE", {"decimal_symbol": ","}, r"'7\.5' cannot be .* decimal mark is ','"),
        ("TASK", {"task_id": "2"}, "several tasks"),
        ("TASK", {"clndr_id": "9"}, "uses the calendar '9'"),
        ("TASK", {"cstr_type": "CS_XX"}, "'CS_XX' cannot be"),
        ("TASKRSRC", {"rsrc_id": "9"}, "of the resource '9'"),
        ("TASKRSRC", {"rsrc_id": "", "role_id": "9"}, "of the role '9'"),
        ("TASKRSRC", {"task_id": "9"}, "to the task '9'"),
        ("CALENDAR", {"clndr_data": "(0||CalendarData()((0||Days"}, "'Standard' is cut short"),
    ],
)
def test_damaged_xer_records_are_refused(xer, table, values, cause):
    with pytest.raises(InputError, match=cause):
        Reading(xer_changed(xer, table, **values))


def test_xer_numbers_follow_the_currencys_decimal_mark(xer):
    xer.write_bytes(re.sub(rb"(\t\d+)\.(\d+)(?=\s)", rb"\1,\2", xer.read_bytes()))
    reading = Reading(xer_changed(xer, "CURRTYPE", decimal_symbol=",", digit_group_symbol="."))
    assert (reading.durations, reading.by_id["1"].demand) == ([7.5 / 8, 1], {"crew": 2.5})


def test_assignments_that_nobody_fills_are_no_damage(changed, xer):
    assert not Reading(changed("xml", rb"(<ResourceUID>)1", rb"\1-65535")).project.resources
    edited(xer, rb"%T\tRSRC\r?\n", rb"%T\tROLES\n%F\trole_id\trole_name\n%R\t7\tmason\n\g<0>")
    reading = Reading(xer_changed(xer, "TASKRSRC", rsrc_id="", role_id="7"))
    assert reading.by_id["1"].demand == {"mason": 2.5}


def test_an_xer_calendar_without_a_week_is_named(xer):
    reading = Reading(xer_changed(xer, "CALENDAR", clndr_data=""))
    assert "'Standard'" in reading.named("no working week")
    assert reading.project.calendar == Calendar("2027-03-01")


def test_an_unknown_constraint_in_mpx_is_named(changed):
    reading = Reading(changed("mpx", rb"Start No Earlier Than", b"Soon"))
    assert reading.named("without a known type") == "1"


@pytest.mark.parametrize("extension", PRIMAVERA)
def test_a_link_from_outside_is_not_taken_for_one_from_a_wbs_node(written, extension):
    tasks = [
        {},
        {"Duration": "1d", "under": 1},
        {"Duration": "1d"},
        {"Duration": "1d", "after": "3"},
    ]
    pattern = rb"(%T\tTASKPRED.*?%R\t\d+\t\d+\t|<PredecessorActivityObjectId>)3"
    reading = Reading(edited(written(tasks, extension), pattern, rb"\g<1>1"))
    assert (reading.by_id["4"].all_links, reading.named("outside this project")) == ((), "? → 4")


def test_an_activity_of_another_project_gives_no_link(xer):
    reading = Reading(xer_changed(xer, "TASK", proj_id="55"))
    assert reading.each("all_links") == {"2": ()}
    assert (reading.named("are left out"), reading.named("outside this project")) == ("1", "? → 2")


def test_a_row_before_its_summary_is_refused(written):
    path = written([{}, {"Duration": "1d", "under": 1}, {"Duration": "1d", "under": 1}])
    edited(path, rb"(<Task>\s*<UID>1<.*?</Task>)\s*(<Task>.*?</Task>)", rb"\2\1")
    with pytest.raises(InputError, match="to which summary task 2 belongs"):
        Reading(path)


def test_an_expected_finish_is_named_for_its_activity_alone(read):
    reading = read([{}, {"Duration": "1d", "under": 1, "ExpectedFinish": "19 17:00"}], "xer")
    assert reading.named("expected finish") == "2"


def test_protected_and_damaged_mpp_files_exit_with_2(jvm, cli, tmp_path):
    content = java.call(protected_mpp)
    for data, cause in ((content, "protected by a password"), (content[:600], "damaged")):
        (tmp_path / "site.mpp").write_bytes(data)
        status, output, errors = cli("solve", "site.mpp")
        assert (status, output) == (2, "")
        assert cause in " ".join(errors.split())


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("extension", FORMATS[:3])
def test_files_saved_again_in_another_encoding(written, extension, encoding):
    path = written([{"Duration": "2d", "Name": "Bêton"}], extension)
    path.write_bytes(path.read_text("utf-8" if extension == "xml" else "cp1252").encode(encoding))
    assert Reading(path).by_id["1"].name == "Bêton"


@pytest.mark.parametrize("extension", ["mpx", "xer"])
def test_stray_spaces(written, extension):
    path = written(CHAIN, extension)
    path.write_bytes(re.sub(rb"\r?\n", b" \n \n", path.read_bytes()))
    assert Reading(path).by_id["2"].links == (Link("1", "FS", 1),)


def test_mpx_cut_between_two_tasks_shows_in_its_summary(written):
    path = written(
        [{}, *({"Duration": d, "under": 1} for d in ("2d", "5d"))], "mpx", scheduled=True
    )
    reading = Reading(edited(path, rb"70,task 3.*", b""))
    assert reading.named("own dates").endswith(
        "takes 2 days, while the file's own dates end after 5"
    )


def test_the_smallest_files(jvm):
    folder = SAMPLES / "planners"
    assert Reading(folder / "xml_blamed_on_header.xml").durations == [2]
    assert Reading(folder / "mpx_read_as_table.mpx").each("predecessors") == {"1": (), "2": ("1",)}
    with pytest.raises(InputError, match="PROJECT table is missing"):
        Reading(folder / "xer_blamed_on_header.xer")


def test_a_file_is_solved_with_nothing_of_javas_in_the_output(written, cli):
    tasks = [{"Duration": f"{days}d", "uses": {0: 100.0}} for days in (2, 3)]
    path = written([*tasks, {"Duration": "1d", "after": "1FS+1d 2"}], resources=[{"Name": "crew"}])
    status, output, _ = cli("solve", path, "--deadline", 0, "--penalty", 1, "--json")
    assert (status, json.loads(output)["cost"]) == (0, 2 + 3 + 1)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('<project name="x" view-date="2027-03-01"/>', "GanttProject"),
        ('<project name="x" mrproject-version="2"/>', "GNOME Planner"),
        ('<Workbook xmlns="urn:schemas-microsoft-com:office:spreadsheet"/>', "Excel 2003"),
        ("<recipe/>", "root element is 'recipe'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><Project>&b;</Project>', "defines entities"),
        ("id,duration", "no file of MS Project or Primavera"),
    ],
)
def test_other_formats_are_named(tmp_path, content, cause):
    (tmp_path / "other.xml").write_text(content)
    with pytest.raises(InputError, match=cause):
        urcpsp.read(tmp_path / "other.xml")


def test_without_the_extra_it_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "mpxj", None)
    with pytest.raises(InputError, match=r"pip install '\.\[planners\]'"):
        java.require_java()


def test_without_java_it_is_named(monkeypatch):
    jpype = pytest.importorskip("jpype")

    def not_found():
        raise jpype.JVMNotFoundException

    monkeypatch.setattr(jpype, "getDefaultJVMPath", not_found)
    with pytest.raises(InputError, match="install Java"):
        java.require_java()
