"""Reading and writing projects and plans."""

from urcpsp.files.plan_files import read_plan, write_plan
from urcpsp.files.project_files import read, write

__all__ = ["read", "read_plan", "write", "write_plan"]
