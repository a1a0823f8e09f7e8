import pytest

import urcpsp
from urcpsp.cli import run
from urcpsp.supervision.kernels import load_kernels


def pytest_configure(config):
    # The first process compiles, so that the parallel ones find the cache.
    load_kernels()


@pytest.fixture
def paper():
    return urcpsp.read("example:paper")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Run a command line in a scratch folder; gives its status, output and errors."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        capsys.readouterr()
        status = run([str(argument) for argument in arguments])
        return (status, *capsys.readouterr())

    return command
