import gc
import sys
from collections import Counter
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import settings

import twin
from tests.support.feeder import EVENTFUL
from tests.support.protected import run_with_sites
from tests.support.tools import need
from twin.cli import main

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=60)
settings.load_profile("seeded")
gc.set_threshold(50_000)  # as the command does


def pytest_collection_modifyitems(items):
    """Files with many slow tests go first, so that neither worker is left alone with one at the end."""
    slow_tests = Counter(item.path for item in items if item.get_closest_marker("slow"))
    items.sort(key=lambda item: -slow_tests[item.path])
    gc.freeze()  # Every full collection would go through all that has been imported.


def pytest_make_parametrize_id(val, argname):
    """An archive's bytes hold the time, and xdist's workers must all collect the same ids."""
    return argname if isinstance(val, bytes) else None


@pytest.fixture(scope="session")
def shared():
    folder = Path(__file__).resolve().parents[2] / "shared"
    need((folder / "data").is_dir(), "the public data files in ../shared")
    return folder


@pytest.fixture(scope="session")
def tiny_run(tmp_path_factory):
    return twin.run("tiny", out=tmp_path_factory.mktemp("tiny"))


@pytest.fixture(scope="session")
def paper_run(tmp_path_factory):
    """The first half minute of the paper's system, at full size."""
    return twin.run("paper", slots=4, out=tmp_path_factory.mktemp("paper"))


@pytest.fixture(scope="session")
def feeder_run(tmp_path_factory):
    """Both directions, two feeder antennas and make-before-break, with rain and faults."""
    return twin.run("tiny", EVENTFUL, out=tmp_path_factory.mktemp("feeder"))


@pytest.fixture(scope="session")
def protected_run(tmp_path_factory):
    """A watched site, an enforced dish and a site that hears nothing, with a slot in which every gateway is down."""
    return run_with_sites(tmp_path_factory.mktemp("protected"))


@pytest.fixture
def cli(tmp_path, monkeypatch, capsys):
    """The command, run in this process in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def invoke(*words):
        monkeypatch.setattr(sys, "argv", ["twin", *map(str, words)])
        with pytest.raises(SystemExit) as exit_:
            main()
        return SimpleNamespace(status=exit_.value.code or 0, **capsys.readouterr()._asdict())

    return invoke
