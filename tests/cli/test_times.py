"""Every command reads a TIME in the same way. `tiny` starts at 2026-01-01T00:00Z and has 30 slots of 10 s."""

import json
from pathlib import Path

import pytest

SLOT_12 = ["12", "120s", "2m", "125s", "2026-01-01T00:02:00", "2026-01-01T01:02:05+01:00"]
SLOTS_6_TO_11 = [("6", "11"), ("1m", "2m"), ("65s", "115s"), ("2026-01-01T00:01Z", "2026-01-01T00:02Z")]


@pytest.mark.parametrize(("moment", "slot"), [*((moment, 12) for moment in SLOT_12), ("now", 29)])
def test_a_moment_gives_its_slot(cli, tiny_run, moment, slot):
    assert json.loads(cli("explain", tiny_run.path, "--at", moment, "--gateway", "West", "--json").out)["slot"] == slot
    cli("problem", tiny_run.path, "--at", moment, "--out", "at.json")
    cli("problem", tiny_run.path, "--slot", slot, "--out", "slot.json")
    assert Path("at.json").read_text() == Path("slot.json").read_text()


@pytest.mark.parametrize("command", ["replay", "audit"])
@pytest.mark.parametrize(("first", "last"), SLOTS_6_TO_11)
def test_a_last_slot_is_included_and_a_last_time_is_not(cli, tiny_run, command, first, last):
    found = json.loads(cli(command, tiny_run.path, "--from", first, "--to", last, "--json").out)
    assert (found["first_slot"], found["last_slot"]) == (6, 11)


def test_events_are_picked_by_times_as_by_seconds(cli, tiny_run):
    expected = cli("events", tiny_run.path, "--from-s", 60, "--to-s", 120).out
    assert 0 < len(expected) < len(cli("events", tiny_run.path).out)
    for first, last in (("6", "11"), ("1m", "2026-01-01T00:02Z")):
        assert cli("events", tiny_run.path, "--from", first, "--to", last).out == expected
    assert "Give one of them" in cli("events", tiny_run.path, "--from", "6", "--from-s", 60).err


@pytest.mark.parametrize(
    "words",
    [
        ["replay", "--from"],
        ["audit", "--to"],
        ["events", "--from"],
        ["explain", "--gateway", "West", "--at"],
        ["problem", "--out", "p.json", "--at"],
        ["fork", "--for", "1", "--at"],
    ],
)
def test_what_is_no_time_is_refused_with_the_forms_that_are(cli, tiny_run, words):
    result = cli(words[0], tiny_run.path, *words[1:], "14:00")
    assert result.status == 2
    assert f"{words[-1]}: '14:00' is no time" in result.err
    assert "2026-01-01T00:00:00Z" in result.err
