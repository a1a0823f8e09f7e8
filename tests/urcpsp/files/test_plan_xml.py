"""Plans as MS Project XML. Dates are days of March 2027; the 1st is a Monday."""

import random
from dataclasses import replace
from xml.etree import ElementTree

import pytest
from planner_files import dates_by_mpxj, planner_file, recalculated_xml, shared_jvm

import urcpsp
from formulation import Calendar, HandOver, Link
from urcpsp import Activity, InputError, InputWarning, Plan, Project
from urcpsp.files.planners.jvm.java import call

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

SITE = Project(
    [
        Activity("dig", 2, demand={"crew": 2}),
        Activity("pipe", 3, demand={"crew": 0.5}, links=[Link("dig", "SS", 0.5)]),
        Activity("fill", 1, demand={"crew": 2}, links=[Link("pipe", "FF", -1)]),
    ],
    {"crew": 2.5},
    deadline=10,
    calendar=Calendar("2027-03-01", holidays=["2027-03-03"]),
)
PLAN = Plan({"dig": 0, "pipe": 2, "fill": 4}, 7, [HandOver("dig", "fill", "crew", 2)])


@pytest.fixture(scope="module", autouse=True)
def jvm():
    yield from shared_jvm()


@pytest.fixture
def path(tmp_path):
    return tmp_path / "plan.xml"


@pytest.mark.parametrize("recalculated", [False, True])
def test_the_starts_fall_on_their_dates_and_stay_there(path, recalculated):
    urcpsp.write_plan(PLAN, path, SITE)
    assert call(dates_by_mpxj, path, recalculated)[:3] == [
        ("dig", "2027-03-01T08:00", "2027-03-02T17:00"),
        ("pipe", "2027-03-04T08:00", "2027-03-08T17:00"),
        ("fill", "2027-03-08T08:00", "2027-03-08T17:00"),
    ]


def test_the_file_is_a_project_with_hand_overs_as_links(path):
    urcpsp.write_plan(PLAN, path, SITE)
    project = urcpsp.read(path)
    assert (project.calendar, project.resources) == (SITE.calendar, SITE.resources)
    dig, pipe, fill = SITE.activities
    assert [(a.id, a.demand) for a in project.activities] == [
        (a.id, a.demand) for a in SITE.activities
    ]
    assert project.activities[1].links == pipe.links
    assert project.activities[2].predecessors == (dig.id,)
    assert project.activities[2].links == fill.links
    assert ([a.release for a in project.activities], project.deadline) == ([0, 2, 4], 10)


def random_case(seed):
    """A project and a plan that keeps its links and hand-overs, often with no slack."""
    rng, activities, starts, flow = random.Random(seed), [], {}, []
    for id in map(str, range(8)):
        length, start, links = rng.choice([0, 1, 2, 9]), rng.randrange(3), []
        for other in rng.choices(activities, k=2) if activities else ():
            link = Link(
                other.id, rng.choice(["FS", "SS", "FF", "SF"]), rng.choice([0, 1, -2, 1 / 7])
            )
            event = starts[other.id] + other.planned_length * (link.type[0] == "F")
            start = max(start, -int(-(event + link.lag - length * (link.type[1] == "F")) // 1))
            links.append(link)
            if length and starts[other.id] + other.planned_length <= start:
                flow.append(HandOver(other.id, id, "crew", 1 / 3))
        activities.append(Activity(id, length, demand={"crew": 1}, links=links))
        starts[id] = start
    rng.shuffle(flow)
    weekdays = rng.sample(["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"], rng.randint(3, 7))
    hours = (8, 7.5, 24, 10)[seed // 2 % 4]
    calendar = Calendar("2027-03-01", ("day", "hour")[seed % 2], hours, weekdays, ["2027-03-02"])
    end = max(starts[a.id] + a.planned_length for a in activities) + seed % 3
    return Project(activities, {"crew": 8}, deadline=50, calendar=calendar), Plan(starts, end, flow)


@pytest.mark.parametrize("seed", range(16))
def test_a_plan_comes_back_whole_also_after_a_recalculation(path, seed):
    project, plan = random_case(seed)
    urcpsp.write_plan(plan, path, project)
    assert urcpsp.read_plan(path) == plan
    path.write_bytes(call(recalculated_xml, path))
    assert urcpsp.read_plan(path, project) == plan


@pytest.mark.parametrize("plan", [Plan(PLAN.starts), Plan(PLAN.starts, 7, [])])
def test_an_open_end_and_flow_stay_open(path, plan):
    urcpsp.write_plan(plan, path, SITE)
    assert urcpsp.read_plan(path) == plan


def test_text_stays_text(path):
    ids, name = ['<b>&amp;"]]>', " 007\u2028屋根 🏠 "], "=1+1 </Name>\x07<!--"
    activities = [Activity(id, 1, demand={ids[0]: 1}, name=name) for id in ids]
    plan = Plan(dict(zip(ids, (1, 0), strict=True)), 2, [HandOver(ids[1], ids[0], ids[0], 1)])
    with pytest.warns(
        InputWarning, match="no calendar, so its periods are written as working days"
    ):
        urcpsp.write_plan(plan, path, Project(activities, {ids[0]: 1}, deadline=2, name=name))
    assert ElementTree.parse(path).findtext("{*}Tasks/{*}Task/{*}Name") == name.replace("\x07", " ")
    assert urcpsp.read_plan(path) == plan


def test_of_two_links_between_a_pair_the_tighter_stays(path):
    links = [Link("a", "SS", 1), Link("a", "FF", 1)]
    project = replace(SITE, activities=[Activity("a", 5), Activity("b", 2, links=links)])
    with pytest.warns(InputWarning, match=r"one link between two tasks.*a → b \(SS\+1\)"):
        urcpsp.write_plan({"a": 0, "b": 4}, path, project)
    assert urcpsp.read(path).activities[1].links == (links[1],)


@pytest.mark.parametrize(
    ("plan", "project", "cause"),
    [
        (PLAN, None, "pass the project"),
        (Plan({"dig": 0}), SITE, "another project"),
        (Plan({**PLAN.starts, "pipe": 0}), SITE, "'pipe' is planned at 0, but .* allow 0.5"),
        (Plan({**PLAN.starts, "fill": 10**6}), SITE, "dates from 1984 to 2149"),
    ],
)
def test_a_refusal_leaves_the_old_file(path, plan, project, cause):
    path.write_text("old")
    with pytest.raises(InputError, match=cause):
        urcpsp.write_plan(plan, path, project)
    assert path.read_text() == "old"


def test_a_deleted_hand_over_is_noticed(path):
    urcpsp.write_plan(PLAN, path, SITE)
    path.write_bytes(path.read_bytes().replace(b"Hand-over 1", b"Call Ann"))
    with pytest.raises(InputError, match=r"written with 1 hand-overs, but .* hold 0"):
        urcpsp.read_plan(path)


def test_a_planners_own_dates_are_a_plan(tmp_path):
    tasks = [{"Duration": "4d"}, {"Duration": "1d", "after": "1FS+2d"}]
    path = planner_file(tmp_path, "xml", tasks, scheduled=True)
    assert urcpsp.read_plan(path, urcpsp.read(path)) == Plan({"1": 0, "2": 6})


def test_the_command_line_writes_it_and_checks_it(cli):
    assert cli("solve", "example:paper", "-o", "plan.xml")[0] == 0
    assert cli("check", "example:paper", "plan.xml")[0] == 0


def test_a_hand_over_that_gives_way_to_a_link_is_named(path):
    pair = [Activity("a", 1, demand={"crew": 2}), Activity("b", 1, links=[Link("a", "SS", 3)])]
    plan = Plan({"a": 0, "b": 3}, 4, [HandOver("a", "b", "crew", 2)])
    with pytest.warns(InputWarning, match="link of these hand-overs.*: a → b$"):
        urcpsp.write_plan(plan, path, replace(SITE, activities=pair))


def test_the_demand_of_a_milestone_is_named_and_noted(path):
    project = replace(SITE, activities=[Activity("a", 0, demand={"crew": 2}), Activity("b", 0)])
    with pytest.warns(InputWarning, match="are milestones.*: a$"):
        urcpsp.write_plan({"a": 0, "b": 0}, path, project)
    assert ElementTree.parse(path).findtext("{*}Tasks/{*}Task/{*}Notes") == "Also needs: 2 of crew"


def test_starts_count_from_the_projects_calendar(path):
    urcpsp.write_plan(PLAN, path, SITE)
    path.write_bytes(path.read_bytes().replace(b"<StartDate>2027-03-01", b"<StartDate>2027-02-22"))
    assert urcpsp.read_plan(path, SITE) == PLAN
    with pytest.raises(InputError, match="dig starts 1 days before the project"):
        urcpsp.read_plan(path, replace(SITE, calendar=Calendar("2027-03-02")))
    with pytest.warns(InputWarning, match="on other days: pipe, fill$"):
        urcpsp.read_plan(path, replace(SITE, calendar=Calendar("2027-03-01")))


def test_a_refined_plan_falls_on_parts_of_days_and_reads_back(path):
    finer = urcpsp.refine(SITE, 4)  # A period is two hours.
    plan = replace(PLAN, starts={"dig": 1, "pipe": 3, "fill": 11}, end=16)
    urcpsp.write_plan(plan, path, finer)
    assert call(dates_by_mpxj, path, True)[:2] == [
        ("dig", "2027-03-01T10:00", "2027-03-04T10:00"),
        ("pipe", "2027-03-01T15:00", "2027-03-05T15:00"),
    ]
    assert urcpsp.read_plan(path, finer) == urcpsp.read_plan(path) == plan
    assert urcpsp.read(path).calendar == finer.calendar
    with pytest.raises(InputError, match="1/7 day is none; refine by a divisor of 480"):
        urcpsp.write_plan(Plan({"dig": 0, "pipe": 14, "fill": 28}), path, urcpsp.refine(SITE, 7))
