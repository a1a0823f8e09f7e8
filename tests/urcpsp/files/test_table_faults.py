"""Each sample stands for a way to misread a table. The right results are worked out by hand."""

import json
import warnings

import pytest
from projects import SAMPLES
from task_tables import summary

import urcpsp
from urcpsp import InputError, Zigzag
from urcpsp.cli import run

pytestmark = pytest.mark.filterwarnings("ignore::urcpsp.InputWarning")

TABLES = SAMPLES / "tables"
ENDS = {
    "unknown_link_header_drops_all_links.csv": 9,
    "summary_rows_read_as_tasks.csv": 13,
    "cell_unit_dropped.csv": 14,
    "unit_column_ignored.csv": 20,
    "named_resources_cannot_be_used.csv": 9,
    "progress_and_release_ignored.csv": 22,
    "id_header_unknown_names_taken_as_ids.csv": 7,
    "quoted_semicolon_csv_blamed_on_quotes.csv": 5,
    "header_expected_duration.csv": 5,
    "header_spanish.csv": 5,
    "job_and_task_columns.csv": 5,
    "no_predecessor_written_0.csv": 5,
    "no_predecessor_written_na.csv": 5,
    "successor_written_FS_first.csv": 5,
    "milestone_with_empty_duration.csv": 2,
    "mixed_units_d_h.csv": 44,
    "lead_advised_to_add_activity.csv": 4,
    "side_note_refuses_workbook.xlsx": 6,
    "../faults/links_name_a_second_key.csv": 9,
    "../faults/hyphen_lists.csv": 6,
    "../faults/work_days.csv": 5,
    "../faults/count_beside_links.csv": 10,
}


def read(name, **options):
    return urcpsp.read(TABLES / name, **{"deadline": 0, "penalty": 1, **options})


def notes_of(name, **options):
    with warnings.catch_warnings(record=True, action="always") as notes:
        read(name, **options)
    return "\n".join(str(note.message) for note in notes)


@pytest.mark.parametrize(("name", "end"), ENDS.items())
def test_the_least_makespan(name, end):
    assert urcpsp.solve(read(name)).cost == end


@pytest.mark.parametrize(
    ("name", "points"),
    [
        ("second_task_sheet_ignored.xlsx", [(3, 4, 9), (1, 2, 5)]),
        ("header_opt_most_pess_with_empty_duration.csv", [(1, 2, 4), (2, 3, 7)]),
        ("three_points_in_one_cell.csv", [(1, 2, 4), (2, 3, 5)]),
    ],
)
def test_two_zigzags_and_a_link(name, points):
    first, second = read(name).activities
    assert [first.duration, second.duration] == [Zigzag(*three) for three in points]
    assert second.predecessors == (first.id,)


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("wbs_1.10_link_becomes_1.1.xlsx", "line 4, column C: .*ambiguous"),
        ("formulas_saved_as_zero.xlsx", "line 2, column C: .*never calculated"),
        ("dzn_blamed_on_header.dzn", "MiniZinc"),
        ("mplib_blamed_on_missing_number.rcmp", "multi-project"),
        ("aslib_trailer_not_named.rcp", "alternative subgraphs"),
        ("../faults/arrows_in_one_column.csv", "arrows between events"),
        ("../faults/dates_only.csv", "dates but no durations"),
        ("../faults/merged_duration_units.xlsx", "duration=Hours or --column duration=Days"),
        ("../faults/risks_after_capacities.sm", "line 36.*Robust PSPLIB"),
    ],
)
def test_a_refusal_names_the_cause(name, cause):
    with pytest.raises(InputError, match=cause):
        read(name)


@pytest.mark.parametrize(
    ("name", "options", "expected"),
    [
        ("links_name_a_second_key.csv", {}, "1 2 | 2 3 <1 | 3 1 <1 | 4 4 <2 <3"),
        ("wbs_without_header.csv", {}, "Sand 2 | Prime 1 | Oil 3"),
        ("short_estimate_headers.csv", {}, "A 1-2-4 | B 2-3-5 <A | C 3-4-8 <A <B"),
        ("two_header_rows.csv", {}, "K10 3 | K20 2"),
        ("plan_duration_header.xlsx", {}, "Sand 2 | Prime 1 | Paint 2"),
        ("merged_duration_units.xlsx", {"duration": "Days"}, "A 2 | B 1 <A | C 3 <B"),
    ],
)
def test_headers_and_outlines_are_no_tasks(name, options, expected):
    assert summary(read(f"../faults/{name}", columns=options)) == expected


def test_a_weekday_is_no_weight():
    assert [a.weight for a in read("../faults/weekday_columns.csv").activities] == [1, 1, 1]


def test_a_date_is_no_duration_even_on_request():
    with pytest.raises(InputError, match="'02/03/2027' looks like a date"):
        read("../faults/dates_only.csv", columns={"duration": "End"})


def test_robust_psplib_is_read_once_its_risks_are_removed(tmp_path):
    lines = (SAMPLES / "faults" / "risks_after_capacities.sm").read_text().splitlines(True)
    (tmp_path / "p.sm").write_text("".join(lines[:35]))
    assert summary(read(tmp_path / "p.sm", spread=0)) == "2 3 R1=2 | 3 4 <2 R1=1"


def test_workbooks_are_read_as_they_are_seen():
    _, b, c = read("merged_cells.xlsx", capacities={"crew": 4}).activities
    assert (c.weight, c.predecessors, c.demand) == (b.weight, ("A",), {"crew": 4})
    assert [a.id for a in read("hidden_first_sheet.xlsx").activities] == ["new1", "new2"]
    assert [a.id for a in read("hidden_first_sheet.xlsx", sheet="old").activities] == ["old1"]
    assert read("line_break_in_name.xlsx").activities[0].name == "Dig the pit"


def test_what_is_left_out_is_named():
    assert len(read("summary_rows_read_as_tasks.csv").activities) == 5
    assert "progress is not used" in notes_of(
        "progress_and_release_ignored.csv", ignore_progress=True
    )
    assert "column F" in notes_of("side_note_refuses_workbook.xlsx")
    assert "milestones" in notes_of("milestone_with_empty_duration.csv")
    assert "--spread" in notes_of("header_spanish.csv")
    assert "due date 7 and tardiness cost 3 are unused" in notes_of("../small.sm")


def test_the_default_deadline_can_be_met():
    # At level 0.7 each of the three tasks takes 4 + 0.4 * 4 periods, rounded up; at best 2.
    name = "default_deadline_below_likely_length.csv"
    assert read(name, deadline=None).deadline == 18
    assert read(name, deadline=None, deadline_factor=1.3).deadline == 8
    assert read("header_spanish.csv", deadline=None).deadline == 7


def test_convert_shows_how_each_column_was_read(tmp_path, capsys):
    command = ["convert", str(TABLES / "job_and_task_columns.csv"), "-o", str(tmp_path / "p.json")]
    assert run([*command, "--column", "name=A"]) == 0
    lines = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert lines[1:3] == ["A job name, by --column", "B task unused"]
    assert lines[-1] == "activities: 2, links: 1, resources: 0"
    assert run([*command, "--json"]) == 0
    roles = [column["role"] for column in json.loads(capsys.readouterr().out)["columns"]]
    assert roles == ["unused", "name", "id", "duration", "predecessors"]


def test_a_warm_start_that_lacks_activities_says_which():
    with pytest.raises(InputError, match="no start for the activities 'B', 'C'"):
        urcpsp.solve(read("cell_unit_dropped.csv"), start={"A": 0})
