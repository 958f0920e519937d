import tempfile
from pathlib import Path

import pytest
from hypothesis import given, settings

import twin
from tests.support.helpers import restarted_from_storage, stored_form, system_of
from tests.support.invariants import check_run
from tests.support.scripts import scenarios
from twin.simulation.engine import Engine
from twin.storage.contents.table_maker import TableMaker
from twin.storage.replay import Replay

pytestmark = pytest.mark.filterwarnings("ignore:signalling.latency_ms")


@pytest.mark.slow
@settings(max_examples=150)
@given(scenarios)
def test_any_script_over_any_network_keeps_the_invariants(overrides):
    with tempfile.TemporaryDirectory() as out:
        check_run(twin.run("tiny", overrides, out=out))


@pytest.mark.slow
@given(scenarios)
def test_stopping_in_mid_protocol_at_every_boundary_changes_nothing(overrides):
    system = system_of("tiny", overrides)
    unbroken, restarted, maker = Engine(system), Engine(system), TableMaker(system)
    expected, got = [], []
    while not unbroken.done:
        restarted = restarted_from_storage(system, restarted)
        expected.append(unbroken.step())
        got.append(restarted.step())
    assert maker.tables(got) == maker.tables(expected)
    assert stored_form(restarted.state) == stored_form(unbroken.state)


@pytest.mark.slow
@settings(max_examples=10)
@given(scenarios)
def test_any_run_replays_from_a_checkpoint(overrides):
    with tempfile.TemporaryDirectory() as out:
        replay = Replay(twin.run("tiny", overrides | {"records.part_slots": 5}, out=Path(out)), first=6)
        replay.run()
    assert replay.difference is None
