"""List what programs can rely on: names, arguments, flags and JSON keys.

`python tests/support/surface.py` prints the list of the installed code, to keep for a release.
"""

import contextlib
import dataclasses
import importlib
import inspect
import io
import json
import tempfile

import click

from urcpsp import cli

PACKAGES = "urcpsp urcpsp.files urcpsp.plots urcpsp.studies formulation heuristics validation"
COMMANDS = (
    "solve example:paper --method sa -o plan.json",
    "gap example:paper plan.json",
    "check example:paper overlapping.json",
    "simulate example:paper plan.json --samples 9",
    "curve example:paper --deadlines 300",
    "convert example:paper -o project.json",
    "template -o tasks.csv",
    "export example:paper -o model.lp",
    "plot example:paper plan.json -o plan.svg",
    "report example:paper plan.json -o report.html",
    "study example:paper --method sa --jobs 1 --out study",
)


def arguments_of(name, function):
    """A position counts only where an argument can be passed by it."""
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        place = "keyword" if parameter.kind is parameter.KEYWORD_ONLY else f"at {position}"
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        yield f"{name}({parameter.name} {place})"
        if default:
            yield f"{name}({parameter.name}{default})"


def members_of(name, kind):
    yield f"{name} is pickled as {kind.__module__}.{kind.__qualname__}"
    fields = [f.name for f in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    for member in {*fields, *(key for base in kind.__mro__[:2] for key in vars(base))}:
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(function := getattr(kind, member, None)):
                yield from arguments_of(f"{name}.{member}", function)
    if inspect.isfunction(kind.__init__):
        yield from arguments_of(name, kind)


def python_surface():
    seen = set()
    for package in map(importlib.import_module, PACKAGES.split()):
        for short_name in package.__all__:
            name, value = f"{package.__name__}.{short_name}", getattr(package, short_name)
            yield name
            if id(value) in seen:
                continue
            seen.add(id(value))
            if inspect.isclass(value):
                yield from members_of(name, value)
            elif inspect.isfunction(value):
                yield from arguments_of(name, value)
            elif isinstance(value, tuple):
                yield from (f"{name} holds {item}" for item in value)


def flags():
    for name, command in cli.command.commands.items():
        for position, parameter in enumerate(
            p for p in command.params if isinstance(p, click.Argument)
        ):
            yield f"$ {name} takes {parameter.name} at {position}"
        for option in (p for p in command.params if isinstance(p, click.Option)):
            yield from (f"$ {name} {flag}" for flag in option.opts)
            choices = getattr(option.type, "choices", ())
            yield from (f"$ {name} {option.opts[-1]} {choice}" for choice in choices)


def keys_in(content, path):
    for key, value in content.items():
        yield f"{path}.{key}"
        if isinstance(value, list) and value and isinstance(value[0], dict):
            yield from keys_in(value[0], f"{path}.{key}")


def json_keys():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        with open("overlapping.json", "w") as file:
            json.dump({"starts": dict.fromkeys("23456789", 0)}, file)
        for command in COMMANDS:
            with contextlib.redirect_stdout(io.StringIO()) as output:
                cli.run([*command.split(), "--json"])
            yield from keys_in(json.loads(output.getvalue()), f"json {command.split()[0]}")
        with open("study/runs.csv") as file:
            yield from (f"runs.csv has {column}" for column in file.readline().strip().split(","))


def surface():
    return sorted({*python_surface(), *flags(), *json_keys()})


if __name__ == "__main__":
    print("\n".join(surface()))
