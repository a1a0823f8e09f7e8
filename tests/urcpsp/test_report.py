"""The report, as Chromium shows it on a screen of 1280 x 800."""

import html
import itertools
import os
import pickle
import re
import shutil
import warnings
from dataclasses import replace
from pathlib import Path

import pytest
from planner_files import shared_jvm
from playwright.sync_api import sync_playwright
from projects import SAMPLES, busy_project

import urcpsp
from urcpsp import Activity, Calendar, HandOver, InputError, InputWarning, Linear, Plan, Project
from urcpsp.reporting import resources
from urcpsp.reporting.markup import share
from urcpsp.reporting.outlook import critical_chain, outlooks_of
from urcpsp.reporting.time_axis import TimeAxis

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

HOSTILE = [
    "<script>document.title='x'</script>",
    "<img src=x onerror=alert(1)>",
    r"$\frac{$ _a",
    '"></svg>&amp;',
]
CALENDAR = Calendar("2027-03-01")
# The crew digs for 40 to 80 days, and then lays the pipe in 10. That is planned to be late.
SITE = Project(
    [
        Activity("dig", Linear(40, 80), demand={"crew": 1}, due=50),
        Activity("pipe", 10, demand={"crew": 1}, due=55),
        Activity("sign", 5),
    ],
    {"crew": 1},
    deadline=80,
    calendar=CALENDAR,
)
PLAN = Plan({"dig": 0, "pipe": 60, "sign": 20}, 70, [HandOver("dig", "pipe", "crew", 1)])
FIRST_SCREEN = ".figures dt, .figures dd, .s-curve, .s-curve + .legend, .notes, #terms, #method"


@pytest.fixture(scope="module")
def browser():
    names = ("chromium", "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None and not os.environ.get("CI"):
        pytest.skip("no Chromium on the PATH")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path)
        yield browser
        browser.close()


@pytest.fixture
def shown(browser, tmp_path):
    """Write a report and open it. It must ask for nothing else, and raise no complaint."""
    page, requests, complaints = browser.new_page(viewport={"width": 1280, "height": 800}), [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))

    def show(project, plan, **options):
        urcpsp.report(project, plan, path := tmp_path / "page.html", work_limit=0.01, **options)
        page.goto(path.as_uri())
        return page

    yield show
    assert (requests, complaints) == ([page.url], [])
    page.close()


def boxes(page, selector):
    return page.locator(selector).evaluate_all("all => all.map(e => e.getBoundingClientRect())")


def assert_on_the_first_screen(page, selector):
    found = boxes(page, selector)
    assert found
    assert [
        b for b in found if not (b["height"] and b["bottom"] <= 800 and b["right"] <= 1280)
    ] == []


def notes_in(path):
    listed = re.search(r"<ol[^>]*>(.*?)</ol>", Path(path).read_text("utf-8"))
    notes = re.findall(r"<li>(.*?)</li>", listed[1])
    return [html.unescape(re.sub("<.*?>", "", note)) for note in notes]


def test_the_first_screen(shown):
    page = shown(SITE, PLAN, seed=3, notes=["the ground was assumed dry"])
    assert_on_the_first_screen(page, FIRST_SCREEN + ", .notes li")
    deadline, likely, planned, gap = page.locator(".figures div").all_inner_texts()
    # The deadline holds if the digging takes at most 70: in 3 of 4 runs, and at 75 of 99 levels.
    assert re.search(r"Chance of the deadline\n7[4-6] %\n.*2027-06-18.*belief is 76 %", deadline)
    # 4 in 5 end by 82, which is the evening of 22 June.
    assert re.search(r"80 % chance of ending by\n2027-06-2[23]\n.*belief: 2027-06-22", likely)
    assert "Of 2 due dates, it plans to miss 1, and will probably miss 2" in planned
    assert f"costs {15 * 1000 + 2 * sum(0.4 * k for k in range(50)) / 99:,.2f}" in gap
    assert "10,000 simulated runs" in page.inner_text("#terms")
    assert "method auto, with seed 3 and a work limit of 0.01" in page.inner_text("#method")
    assert "assumed deadline" not in page.inner_text("body")
    # The curve of the chances passes through the mark at 80 %, and meets the deadline at 75 %.
    assert page.evaluate(
        """() => {
            const [curve, mark, deadline, top, bottom] = [
                ".chance:not(.early)", "circle", ".deadline", ".grid:nth-of-type(6)", ".grid"
            ].map(name => document.querySelector(".s-curve " + name));
            const y = 0.75 * top.getBBox().y + 0.25 * bottom.getBBox().y;
            curve.style.strokeWidth = 6;
            return [[mark.cx.baseVal.value, mark.cy.baseVal.value], [deadline.getBBox().x, y]]
                .map(([x, y]) => curve.isPointInStroke(new DOMPoint(x, y)));
        }"""
    ) == [True, True]


def test_dozens_of_warnings_and_an_assumed_deadline_leave_the_first_screen_whole(shown):
    notes = [f"warning {k}: " + "something was dropped, " * (k % 7) for k in range(48)]
    notes.append("site.xer: assumed a deadline of 80: 1.3 times a short makespan of 61")
    project = replace(SITE, name="A very long name " * 20, confidence=0.3, cvar=0.5)
    page = shown(replace(project, assumed_deadline=project.deadline), PLAN, notes=notes)
    assert_on_the_first_screen(page, FIRST_SCREEN)
    listed = page.locator(".notes li").all_text_contents()
    assert listed[:49] == [notes[-1], *notes[:-1]]
    assert f"({len(listed)})" in page.inner_text(".notes h2")
    page.evaluate("document.querySelector('.notes ol').scrollTop = 1e6")
    assert_on_the_first_screen(page, ".notes li:last-child")
    assert "No deadline was given" in page.inner_text(".figures")
    for part in ("header", ".figures dt", ".s-curve", ".legend:has(.deadline)"):
        assert "assumed deadline" in page.locator(part).first.text_content()
    assert "Assumed deadline met" in page.inner_text("body")
    assert "xpected" not in page.text_content("body")  # With cvar, delays are no expectations.


def test_long_warnings_are_all_in_view_and_open_on_a_click(shown):
    notes = [f"{k} are dropped: " + "'an activity with a long name', " * 20 for k in range(22)]
    page = shown(SITE, PLAN, notes=notes)
    assert_on_the_first_screen(page, FIRST_SCREEN)
    assert boxes(page, ".notes li")[21]["bottom"] <= boxes(page, ".notes ol")[0]["bottom"]
    page.click(".notes summary")
    assert page.eval_on_selector(".notes summary", "e => e.scrollHeight == e.clientHeight")


def test_the_gantt_chart_marks_what_is_critical_and_what_is_due(shown):
    page = shown(SITE, PLAN)
    months = page.locator(".gantt time").all_inner_texts()
    assert months[:4] == ["Mar 2027", "Apr 2027", "May 2027", "Jun 2027"]
    march, april, *_ = (box["left"] for box in boxes(page, ".gantt time"))

    def times(selector, *sides):
        """March 2027 has 23 working days."""
        middles = (sum(box[s] for s in sides) / len(sides) for box in boxes(page, selector))
        return [round(23 * (x - march) / (april - march)) for x in middles]

    assert times(".gantt .work", "left") == [0, 20, 60]
    assert times(".gantt .critical", "right") == [40, 70]
    assert times(".gantt .due", "left", "right") == [50, 55]
    assert times(".gantt .missed", "left", "right") == [55]
    assert times(".gantt .deadline", "left") == [80]
    rows = [row.split("\t") for row in page.locator("#due ~ div tr").all_inner_texts()]
    assert rows[1] == ["pipe", "2027-05-14", "2027-06-04", "15", "0.00 %", "0.00 %"]
    assert rows[2][-1] == f"{100 * 25 / 99:.2f} %"
    hand_over = page.locator(".pairs tbody tr").inner_text().split("\t")
    assert hand_over == ["dig", "pipe", "1", "2027-05-24", "20", "49 %"]


def test_a_long_project_opens_folded_with_hand_overs_for_each_resource(shown):
    project = replace(busy_project(0, 120), calendar=CALENDAR)
    plan = urcpsp.solve(project, "rfdff").plan
    page = shown(project, plan)
    assert_on_the_first_screen(page, FIRST_SCREEN)
    assert page.locator(".gantt details:not(:nth-of-type(1)) div.row:visible").count() == 0
    assert page.locator(".lanes:visible").count() == 0
    assert page.evaluate("document.documentElement.scrollHeight") < 5 * 800
    page.click(".gantt details:nth-of-type(2) summary")
    assert page.locator(".gantt details:nth-of-type(2) div.row:visible").count() > 0
    labels = page.locator(".gantt details:not(:nth-of-type(1)) div.row > :first-child")
    assert sorted(map(int, labels.all_text_contents())) == list(range(120))
    page.click(".resources summary >> text=y")
    by_id = {activity.id: activity for activity in project.activities}
    rows = [
        row.split("\t")[:3] for row in page.locator(".pairs tbody tr:visible").all_inner_texts()
    ]
    assert sorted(rows) == sorted(
        [h.giver, h.taker, str(h.units)]
        for h in plan.flow
        if h.resource == "y" and h.giver not in by_id[h.taker].predecessors
    )
    bars = boxes(page, "[open] .lanes b")
    assert len(bars) == sum(activity.demand["y"] > 0 for activity in project.activities)
    assert len({bar["top"] for bar in bars}) <= 12  # No more lanes than units.
    bars.sort(key=lambda bar: (bar["top"], bar["left"]))
    pairs = itertools.pairwise(bars)
    assert all(a["top"] < b["top"] or a["right"] < b["left"] + 1 for a, b in pairs)


def test_users_text_stays_text(shown):
    activities = [Activity(text, Linear(2, 6), 2, {HOSTILE[1]: 1}, due=3) for text in HOSTILE]
    activities[0] = replace(activities[0], name=HOSTILE[3] * 4)
    project = Project(activities, {HOSTILE[1]: 1}, deadline=12, name=HOSTILE[3] + HOSTILE[0])
    result = replace(urcpsp.solve(project, "rfdff"), method=HOSTILE[1])
    page = shown(project, result, curve=True, notes=[*HOSTILE, "bad \udce4 bytes"])
    assert page.title() == page.inner_text("h1") == project.name
    assert page.locator("script, img").count() == 0
    for part in (".notes li", ".gantt span", ".lanes b", ".pairs td"):
        assert set(HOSTILE[1:]) <= set(page.locator(part).all_text_contents())
    assert page.get_attribute(".gantt [title]", "title") == f"{HOSTILE[0]}  {HOSTILE[3] * 4}"
    assert page.locator(".plot svg").count() == 2
    page.set_viewport_size({"width": 420, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 420
    page.click("summary >> text=All activities")
    assert page.locator(".more[open] tbody tr:visible").count() == len(HOSTILE)


@pytest.fixture
def jvm():
    yield from shared_jvm()


def test_the_page_of_a_planners_file_has_every_warning(cli, jvm):
    path = SAMPLES / "report" / "report_without_warnings.xer"
    status, _, errors = cli("report", path, "-o", "page.html", "--time-limit", 20)
    told = re.findall(f"^warning: (?:{re.escape(str(path))}: )?(.*)", errors, re.MULTILINE)
    assert (status, len(told) >= 4) == (0, True)
    assert sorted(notes_in("page.html")) == sorted(told)
    page = Path("page.html").read_text("utf-8")
    for words in ("No deadline was given", "All durations are fixed", "a time limit of 20 s"):
        assert words in page
    assert path.parent.name + os.sep not in page


def test_the_page_tells_of_the_options_and_of_the_runs_warnings(cli):
    Path("tasks.csv").write_text("id,duration,predecessors,colour\na,10,,red\nb,10,a,blue\n")
    options = ("--spread", 0.5, "--deadline", 20, "--penalty", "hard")
    errors = cli("report", "./tasks.csv", "-o", "page.html", *options)[2]
    notes = "\n".join(notes_in("page.html"))
    for words in ("unused columns: 'colour'", "the belief that this plan meets its deadline"):
        assert (notes.count(words), errors.count(words)) == (1, 1)
    assert "read with --deadline 20 --penalty hard --spread 0.5" in notes
    assert "up to 50 % longer" in notes


def test_warnings_reach_the_page_even_if_they_are_ignored_or_were_given_before(tmp_path):
    project = Project([Activity("a", Linear(2.5, 9))], deadline=3)
    with pytest.warns(InputWarning, match="rounded up"):
        result = urcpsp.solve(project)
    with warnings.catch_warnings(record=True) as recorded:
        warnings.simplefilter("always")
        warnings.warn("one of the user's", stacklevel=1)
    urcpsp.report(project, result, tmp_path / "page.html", notes=recorded)
    own, unlikely, given, rounded = notes_in(tmp_path / "page.html")
    assert "the lower bound was given" in given
    assert own == "one of the user's"
    assert ("meets its deadline" in unlikely, "from 2.5 to 3" in rounded) == (True, True)
    with pytest.raises(InputError, match="notes must be a list"):
        urcpsp.report(project, result, tmp_path / "page.html", notes="one")


def test_a_project_brings_the_warnings_of_its_reading(tmp_path):
    (table := tmp_path / "tasks.csv").write_text("id,duration,colour\na,10,red\n")
    with pytest.warns(InputWarning) as told:
        project = urcpsp.read(table)
    told = {str(warning.message).removeprefix(f"{table}: ") for warning in told}
    (deadline,) = (note for note in told if "assumed a deadline of 13" in note)
    path = tmp_path / "page.html"
    for changed, notes in (
        (urcpsp.refine(pickle.loads(pickle.dumps(project)), 2), told),
        (replace(project, deadline=26), told - {deadline}),
    ):
        urcpsp.report(changed, None, path)
        assert set(notes_in(path)) == notes
        assert ("assumed deadline" in path.read_text("utf-8")) == (deadline in notes)
    assert project == replace(project, notes=(), assumed_deadline=None)


def test_the_chances_are_those_of_simulate():
    project = replace(SITE, breakdowns={"crew": {"mttf": 30, "mttr": 2}})
    chances, beliefs = outlooks_of(project, PLAN, seed=5)
    simulation = urcpsp.simulate(project, PLAN, seed=5)
    assert (chances.risk, chances.dues_met) == (simulation.risk, simulation.due_chances)
    assert beliefs.risk == urcpsp.check(project, PLAN).risk


def test_work_may_be_done_long_before_the_planned_end(tmp_path):
    plan = replace(PLAN, end=200)
    urcpsp.report(replace(SITE, deadline=200, calendar=None), plan, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text("utf-8")
    done = re.search(r"<dd>200</dd><dd[^>]*>That is the planned end\. [^<]* by ([\d.]+)\. ", page)
    assert float(done[1]) == pytest.approx(82, abs=0.5)
    assumed = replace(SITE, deadline=200, assumed_deadline=200, calendar=None)
    urcpsp.report(assumed, plan, tmp_path / "page.html")  # Then the planned end says nothing.
    assert f"work is done by</dt><dd>{done[1]}</dd>" in (tmp_path / "page.html").read_text("utf-8")
    assert "That is the assumed deadline" in (tmp_path / "page.html").read_text("utf-8")
    assert critical_chain(SITE, plan) == {"dig", "pipe"}


def test_a_late_plan_says_what_unlimited_resources_would_allow(tmp_path):
    urcpsp.report(replace(SITE, deadline=45), PLAN, tmp_path / "page.html", work_limit=0.01)
    # The pipe could be laid during the digging, whose 40 days end on 23 April.
    assert "the earliest end is 2027-04-23" in (tmp_path / "page.html").read_text("utf-8")


def test_less_busy_resources_are_folded_and_may_lose_their_hand_overs(tmp_path, monkeypatch):
    monkeypatch.setattr(resources, "_MOST_ROWS", 20)
    demand = {f"r{k}": 1 + k for k in range(25)}
    project = Project([Activity("a", 2, 1, demand)], dict.fromkeys(demand, 30), deadline=2)
    urcpsp.report(project, None, tmp_path / "page.html")
    busy, others = (tmp_path / "page.html").read_text("utf-8").split("13 less busy resources")
    assert re.findall(r">r(\d+)<", busy) == [str(k) for k in range(24, 12, -1)]
    assert others.count("no room for its hand-overs") == 5


@pytest.mark.parametrize(
    ("axis", "ticks"),
    [
        (TimeAxis(None, 0, 47, 5), [(k, str(k)) for k in (0, 10, 20, 30, 40)]),
        (TimeAxis(CALENDAR, 0, 12, 5), [(0, "1 Mar"), (5, "8 Mar"), (10, "15 Mar")]),
        (TimeAxis(CALENDAR, 4, 6.5, 5), [(4, "5 Mar"), (5, "8 Mar"), (6, "9 Mar")]),
        (TimeAxis(CALENDAR, 4, 6.5, 5, True), [(4, "4 Mar"), (5, "5 Mar"), (6, "8 Mar")]),
        (TimeAxis(CALENDAR, 4, 7, 3, True), [(4, "4 Mar"), (5, "5 Mar"), (6, "8 Mar")]),
        (TimeAxis(CALENDAR, 0, 100, 2), [(0, "Mar 2027"), (45, "May 2027"), (88, "Jul 2027")]),
        (TimeAxis(CALENDAR, 0, 1e7, 1), [(0, "0"), (1e7, "10,000,000")]),  # Past the year 9999.
    ],
)
def test_ticks(axis, ticks):
    assert axis.ticks == ticks


def test_only_never_and_always_read_as_0_and_100():
    assert [*map(share, (0, 0.004, 0.996, 1))] == ["0 %", "under 1 %", "over 99 %", "100 %"]
