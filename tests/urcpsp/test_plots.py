import itertools

import pytest
from matplotlib.figure import Figure
from projects import SAMPLES, busy_project

import urcpsp
from urcpsp import Activity, Project, plots
from urcpsp.plots.saving import plan_figure
from urcpsp.plots.timelines import RealisedPlan


@pytest.fixture
def small():
    project = urcpsp.read(SAMPLES / "format1" / "project.json")
    return project, urcpsp.read_plan(SAMPLES / "format1" / "plan.json")


def spans(collection):
    return [
        (path.vertices[:, 0].min(), path.vertices[:, 0].max()) for path in collection.get_paths()
    ]


def test_the_gantt_chart_shows_the_plan(small):
    ax = Figure().add_subplot()
    assert plots.gantt(*small, ax=ax) is ax
    work, buffers, band = map(spans, ax.collections)
    assert (work, buffers) == ([(0, 2), (4, 7)], [(2, 4)])
    assert band == [pytest.approx(span) for span in ((0, 5.96), (4, 8.96), (7, 8.96))]


def test_resource_use_and_hand_overs(small):
    use = plots.resource_use(*small, ax=Figure().add_subplot())
    assert use.collections[0].get_paths()[0].vertices[:, 1].max() == pytest.approx(2 / 2.5)
    lines = plots.hand_overs(*small, ax=Figure().add_subplot()).collections[2].get_segments()
    assert [line.tolist() for line in lines] == [[[2, 0], [4, 1]]]


def test_history_and_profile(paper):
    result = urcpsp.solve(paper)
    cost, bound = plots.history(result, ax=Figure().add_subplot()).lines
    assert (cost.get_ydata()[-1], bound.get_ydata()[-1]) == (result.cost, result.lower_bound)
    (line,) = plots.performance_profile(
        {"_m": [1, 2, 2, float("inf")]}, ax=Figure().add_subplot()
    ).lines
    assert list(line.get_ydata()) == [25, 75, 75]


@pytest.mark.parametrize("size", [1, 30, 130])
@pytest.mark.parametrize("kind", ["gantt", "resources", "hand-overs"])
def test_no_labels_overlap(size, kind):
    project = busy_project(0, size)
    timeline = RealisedPlan(project, urcpsp.check(project, urcpsp.solve(project, "rfdff")))
    figure = plan_figure(timeline, kind, list(project.resources))
    figure.draw_without_rendering()
    (ax,) = figure.axes
    labels = [*ax.get_yticklabels(), *ax.texts]
    boxes = [artist.get_window_extent() for artist in (*labels, ax.get_legend(), ax)]
    assert len(labels) >= (3 if kind == "resources" else 0.9 * size)
    assert min(box.x0 for box in boxes) >= 0
    assert not any(one.overlaps(other) for one, other in itertools.combinations(boxes, 2))


def test_plots_of_a_project_without_resources_or_cost(tmp_path):
    project = Project([Activity("a", 0)], deadline=0)
    result = urcpsp.solve(project)
    assert (
        "no resources"
        in plots.resource_use(project, result, ax=Figure().add_subplot()).texts[0].get_text()
    )
    urcpsp.report(project, result, tmp_path / "report.html", curve=True)
    assert "Nowhere" in (tmp_path / "report.html").read_text()
