"""Reading and writing projects and plans.

Read `project_files` and `plan_files` first. They open a `source` and pass it to the folder for its
kind: `formats` (JSON, PSPLIB, plan tables), `tables` (people's task tables) or `planners` (MS
Project and Primavera). Those build on `spreadsheets` and `storage`. `adjusting` applies the options
and defaults: `recipe` makes fixed durations uncertain, `refining` splits periods, and `sampling`
draws scenarios. `holding` keeps the resources of work under way, `early_dates` finds the last
milestone, and `template` writes a task table to fill in.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from urcpsp.files.plan_files import read_plan, write_plan
    from urcpsp.files.project_files import read, write

__all__ = ["read", "read_plan", "write", "write_plan"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """Import the readers on first use, so that `--help` lists the column roles without them."""
        if name not in __all__:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        home = "plan_files" if name.endswith("_plan") else "project_files"
        return getattr(import_module(f"{__name__}.{home}"), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
