"""Studies: instances times methods times seeds, stored run by run."""

from urcpsp.studies.running import study
from urcpsp.studies.tables import Study

__all__ = ["Study", "study"]
