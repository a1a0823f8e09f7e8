"""Studies: instances times methods times seeds, stored run by run."""

from urcpsp.studies.running import study
from urcpsp.studies.tables import Row, Study, Summary

__all__ = ["Row", "Study", "Summary", "study"]
