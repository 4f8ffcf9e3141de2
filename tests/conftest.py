import gc
import json
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import noninf
from noninf.cli import main


def pytest_configure(config):
    gc.set_threshold(50_000)  # algebra makes many small objects and few cycles
    examples = 800 if config.getoption("--long") else 40
    settings.register_profile(
        "seeded",
        derandomize=True,
        database=None,
        deadline=None,
        max_examples=examples,
        suppress_health_check=list(HealthCheck),
    )
    settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--long", action="store_true", help="run twenty times as many random cases, and every mutation")
    parser.addoption("--manuscripts", help="a folder of Markdown files, on which to compare the reader with pandoc")


@pytest.fixture
def rounds(request):
    """How many times its usual number of cases a random test takes."""
    return 20 if request.config.getoption("--long") else 1


def _not_strict(constant):
    raise AssertionError(f"{constant} is not strict JSON")


@pytest.fixture
def cli(capsys):
    """Run a command. The result has `status`, `out` and `err`, and `data` if --json was given."""

    def run(*words):
        status = main([str(word) for word in words])
        out, err = capsys.readouterr()
        data = json.loads(out, parse_constant=_not_strict) if "--json" in words and out else None
        return SimpleNamespace(status=status, out=out, err=err, data=data)

    return run


@pytest.fixture
def refusal(cli):
    """Run a command that must be refused, and give its one message."""

    def run(*words):
        result = cli(*words)
        assert (result.status, result.out) == (2, "")
        assert result.err.startswith("noninf: ")
        return result.err

    return run


@pytest.fixture(scope="session")
def ledger():
    """Every claim's finding."""
    return noninf.verify()
