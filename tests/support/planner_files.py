"""Files of MS Project and Primavera, written by MPXJ from short descriptions.

A description gives MPXJ's fields by the names of their setters. Dates are days of March 2027,
whose first is a Monday. `_length` and all that follows it run beside the JVM.
"""

import re
import warnings

import pytest

import urcpsp
from urcpsp import InputError
from urcpsp.files.planners.jvm.java import call, java_class, kept_open, mpxj_class, require_java

WRITERS = {"xml": "MSPDI", "mpx": "MPX", "xer": "XER", "p6.xml": "PMXML"}
TYPES = {"FS": "FINISH_START", "SS": "START_START", "FF": "FINISH_FINISH", "SF": "START_FINISH"}
UNITS = {
    "m": "MINUTES",
    "h": "HOURS",
    "d": "DAYS",
    "w": "WEEKS",
    "ed": "ELAPSED_DAYS",
    "%": "PERCENT",
}


def shared_jvm():
    """The body of a fixture. Without Java or the extra, its tests are skipped."""
    try:
        require_java()
    except InputError as error:
        pytest.skip(str(error))
    with kept_open():
        yield


def planner_file(folder, extension, tasks, **description):
    path = folder / f"site.{extension}"
    path.write_bytes(call(_written, extension, tasks, description))
    return path


class Reading:
    def __init__(self, path, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            self.project = urcpsp.read(path, **{"deadline": 1000} | options)
        self.notes = [str(warning.message).removeprefix(f"{path}: ") for warning in caught]
        self.by_id = {activity.id: activity for activity in self.project.activities}

    def each(self, field):
        return {id: getattr(activity, field) for id, activity in self.by_id.items()}

    @property
    def durations(self):
        return [activity.duration.longest for activity in self.project.activities]

    def named(self, words):
        """Whom the one note with these words is about."""
        (note,) = [note for note in self.notes if words in note]
        return note.rpartition(": ")[2]


def constrained(kind, when, **fields):
    constraint = {"ConstraintType": f"ConstraintType.{kind}", "ConstraintDate": when}
    return {"Duration": "2d", **constraint, **fields}


def edited(path, pattern, replacement):
    content, count = re.subn(pattern, replacement, path.read_bytes(), count=1, flags=re.DOTALL)
    assert count == 1
    path.write_bytes(content)
    return path


def _length(text):
    amount, unit = re.fullmatch(r"([-+\d.]+)(\D+)", text).groups()
    unit = mpxj_class("TimeUnit").valueOf(UNITS[unit])
    return mpxj_class("Duration").getInstance(float(amount), unit)


def _moment(text):
    return java_class("java.time.LocalDateTime").parse(f"2027-03-{text.replace(' ', 'T')}")


def _value(value):
    if isinstance(value, float):
        return java_class("java.lang.Double")(value)
    if type(value) is int:
        return java_class("java.lang.Integer")(value)
    if not isinstance(value, str):
        return value
    if re.fullmatch(r"\d\d \d\d:\d\d", value):
        return _moment(value)
    if found := re.fullmatch(r"(\w+)\.([A-Z_]+)", value):
        return mpxj_class(found[1]).valueOf(found[2])
    return _length(value) if re.fullmatch(r"[-\d.]+(m|h|d|w|ed)", value) else value


def _set(target, fields):
    for name, value in fields.items():
        if name[0].isupper():
            getattr(target, f"set{name}")(_value(value))


def _calendar(project, name, days=5, holidays=(), hours=None):
    calendar = project.addDefaultBaseCalendar()
    calendar.setName(name)
    time = java_class("java.time.LocalTime")
    for index, day in enumerate(java_class("java.time.DayOfWeek").values()):
        calendar.setWorkingDay(day, index < days)
        ranges = calendar.addCalendarHours(day)
        shifts = (hours or {}).get(index, [("08:00", "12:00"), ("13:00", "17:00")])
        for shift in shifts if index < days else ():
            ranges.add(mpxj_class("LocalTimeRange")(*map(time.parse, shift)))
    for day in holidays:
        calendar.addCalendarException(_moment(f"{day:02} 00:00").toLocalDate())
    return calendar


def _resource(project, fields, calendars):
    resource, dates = project.addResource(), mpxj_class("common.LocalDateTimeHelper")
    _set(resource, {"Type": "ResourceType.WORK", **fields})
    # Primavera keeps the units beside the rates, and MPXJ writes them only where there is a rate.
    rate = mpxj_class("Rate")(1.0, mpxj_class("TimeUnit").HOURS)
    rates = mpxj_class("CostRateTable")()
    for first, last, percent in fields.get("available", [(None, None, fields.get("most", 100.0))]):
        span = (_value(first) or dates.START_DATE_NA, _value(last) or dates.END_DATE_NA)
        resource.getAvailability().add(mpxj_class("Availability")(*span, _value(percent)))
        since = _moment(first or "01 00:00")
        rates.add(mpxj_class("CostRateTableEntry")(since, span[1], _value(0.0), rate))
    resource.setCostRateTable(0, rates)
    if "calendar" in fields:
        resource.setCalendar(calendars[fields["calendar"]])
    return resource


def _task(project, row, fields, made, calendars):
    task = made.get(fields.get("under"), project).addTask()
    defaults = {"Name": f"task {row}", "ActivityID": str(row), "ActualDuration": "0d"}
    if "Duration" in fields:
        defaults |= dict.fromkeys(("RemainingDuration", "PlannedDuration"), fields["Duration"])
        defaults["ActivityType"] = "ActivityType.TASK_DEPENDENT"
    _set(task, defaults | fields)
    if "calendar" in fields:
        task.setCalendar(calendars[fields["calendar"]])
    return task


def _connect(task, fields, made, resources):
    for link in fields.get("after", "").split():
        row, type, lag = re.fullmatch(r"(\d+)([FS]{2})?(.+)?", link).groups()
        relation = mpxj_class("Relation$Builder")().predecessorTask(made[int(row)])
        relation.type(mpxj_class("RelationType").valueOf(TYPES[type or "FS"]))
        task.addPredecessor(relation.lag(_length(lag or "0d")))
    for index, percent in fields.get("uses", {}).items():
        assignment = task.addResourceAssignment(resources[index])
        hours = task.getDuration().getDuration() * 8 * percent / 100 if task.getDuration() else 0
        work = dict.fromkeys(("Work", "RemainingWork", "PlannedWork"), f"{hours}h")
        _set(assignment, {"Units": percent, "RemainingUnits": percent, **work})


def _project(tasks, description):
    project = mpxj_class("ProjectFile")()
    calendars = {"Standard": {}, **description.get("calendars", {})}
    calendars = {name: _calendar(project, name, **form) for name, form in calendars.items()}
    project.setDefaultCalendar(calendars["Standard"])
    start = dict.fromkeys(("StartDate", "PlannedStart", "StatusDate"), "01 08:00")
    _set(project.getProjectProperties(), {"Name": "site", **start, **description})
    resources = [_resource(project, form, calendars) for form in description.get("resources", ())]
    made = {}
    for row, fields in enumerate(tasks, 1):
        made[row] = _task(project, row, fields, made, calendars)
    for row, fields in enumerate(tasks, 1):
        _connect(made[row], fields, made, resources)
    if description.get("scheduled"):
        _recalculate(project)
    return project


def _recalculate(project):
    for task in project.getTasks():  # MPXJ's XML leaves out zeros, which its scheduler asks for.
        task.setActualDuration(_length("0d"))
        task.setDuration(task.getDuration() or _length("0d"))
        task.setRemainingDuration(task.getDuration())
    start = project.getProjectProperties().getStartDate()
    mpxj_class("cpm.MicrosoftScheduler")().schedule(project, start)


def _written(extension, tasks, description):
    format = mpxj_class("writer.FileFormat").valueOf(WRITERS[extension])
    writer = mpxj_class("writer.UniversalProjectWriter")(format)
    if "language" in description:
        writer = mpxj_class("mpx.MPXWriter")()
        writer.setLocale(java_class("java.util.Locale")(description["language"]))
    stream = java_class("java.io.ByteArrayOutputStream")()
    writer.write(_project(tasks, description), stream)
    return bytes(stream.toByteArray())


def dates_by_mpxj(path, recalculated):
    """Each task's name, start and finish; if asked, after MPXJ's copy of MS Project's scheduler."""
    project = mpxj_class("reader.UniversalProjectReader")().read(str(path))
    if recalculated:
        _recalculate(project)
    tasks = [task for task in project.getTasks() if task.getID() != 0]
    return [(task.getName(), str(task.getStart()), str(task.getFinish())) for task in tasks]


def recalculated_xml(path):
    """The file as it is saved again after a recalculation."""
    project = mpxj_class("reader.UniversalProjectReader")().read(str(path))
    _recalculate(project)
    stream = java_class("java.io.ByteArrayOutputStream")()
    mpxj_class("mspdi.MSPDIWriter")().write(project, stream)
    return bytes(stream.toByteArray())


def protected_mpp():
    """The least of an MPP14 file that says that it needs a password to be read."""

    def sized(text):
        return (len(text) + 1).to_bytes(4, "little") + text.encode() + b"\0"

    def entry(key, value):
        """The keys are PASSWORD_FLAG and PROTECTION_PASSWORD_HASH of MPXJ's PropsKey."""
        return b"".join(n.to_bytes(4, "little") for n in (len(value), key, 0)) + value

    header = bytes(12) + (2).to_bytes(4, "little")
    flags = entry(0x35400000, b"\1\0") + entry(0x35400004, b"xx")
    names = ("Microsoft.Project 14.0", "MSProject.MPP14", "MSProject.Project.9")
    streams = {"\1CompObj": bytes(28) + b"".join(map(sized, names)), "Props14": header + flags}
    compound = java_class("org.apache.poi.poifs.filesystem.POIFSFileSystem")()
    for name, content in streams.items():
        compound.createDocument(java_class("java.io.ByteArrayInputStream")(content), name)
    stream = java_class("java.io.ByteArrayOutputStream")()
    compound.writeFilesystem(stream)
    return bytes(stream.toByteArray())
