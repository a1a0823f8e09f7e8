"""Small task tables, and what is read from them. In a table, `/` between spaces ends a line."""

from dataclasses import astuple

import openpyxl

import urcpsp


def summary(project):
    """`B 3 <A <CSS+2 crew=2 @5 !9`: id, duration, links, demands, release and due date."""
    return " | ".join(
        " ".join(
            [a.id, "-".join(f"{x:g}" for x in astuple(a.duration))]
            + [f"<{k.predecessor}{'' if k.is_plain else k.notation}" for k in a.all_links]
            + [f"{name}={units:g}" for name, units in a.demand.items()]
            + [f"@{a.release}"] * bool(a.release)
            + [f"!{a.due}"] * (a.due is not None)
        )
        for a in project.activities
    )


def read_text(folder, text, code_page="utf-8", **options):
    (folder / "t.csv").write_bytes((text.replace(" / ", "\n") + "\n").encode(code_page))
    return urcpsp.read(folder / "t.csv", **{"deadline": 9, **options})


def read_book(folder, sheets, edit=None, **options):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for name, rows in sheets.items():
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(workbook.worksheets[0])
    workbook.save(folder / "t.xlsx")
    return urcpsp.read(folder / "t.xlsx", **{"deadline": 9, **options})
