import numpy as np
import pytest

import twin
from tests.support.helpers import (
    QUICK,
    assert_same_tables,
    command,
    restarted_from_storage,
    stored_form,
    system_of,
    table,
)
from twin.planning.allocators.registry import ALLOCATORS
from twin.simulation.engine import Engine


@pytest.mark.slow
@pytest.mark.parametrize("allocator", ["tcfa-gg", "tcfa-cts"])
def test_the_number_of_threads_changes_nothing(tmp_path, allocator):
    for threads in "123":
        words = ("run", "paper", "--slots", 4, "--allocator", allocator, "--out", tmp_path / threads)
        assert command(*words, env={"NUMBA_NUM_THREADS": threads}).returncode == 0
    assert_same_tables(tmp_path / "1", tmp_path / "2")
    assert_same_tables(tmp_path / "1", tmp_path / "3")


@pytest.mark.slow
@pytest.mark.parametrize("allocator", ALLOCATORS)
def test_an_engine_restarted_from_its_state_at_every_boundary_carries_on_exactly(allocator):
    overrides = {"radio.subchannels": 9, "radio.bandwidth_mhz": 9, "allocator.switch_weight": 1} | QUICK
    system = system_of("europe", overrides, slots=8, allocator=allocator)
    unbroken, restarted = Engine(system), Engine(system)
    while not unbroken.done:
        restarted = restarted_from_storage(system, restarted)
        expected, got = unbroken.step(), restarted.step()
        np.testing.assert_equal(vars(got.links), vars(expected.links))
        np.testing.assert_equal(got.events.columns, expected.events.columns)
        assert (got.counts, stored_form(restarted.state)) == (expected.counts, stored_form(unbroken.state))
    assert unbroken.state.totals.switches > 0


def test_a_seed_changes_the_plan_but_not_the_sky(tmp_path):
    one, other = (table(twin.run("europe", slots=2, seed=s, out=tmp_path / str(s)).path, "links") for s in (1, 2))
    assert one.satellite.equals(other.satellite)
    assert not one.subchannel.equals(other.subchannel)


@pytest.mark.slow
def test_time_zones_change_nothing(tmp_path):
    for name, start, zone in (("a", "2026-06-01T09:00:00+09:00", "UTC"), ("b", "2026-06-01T00:00:00", "Asia/Kolkata")):
        command("run", "tiny", "--set", f"time.start={start}", "--out", tmp_path / name, env={"TZ": zone})
    assert_same_tables(tmp_path / "a", tmp_path / "b")
    assert str(table(tmp_path / "a", "slots").time[0]) == "2026-06-01 00:00:00+00:00"
