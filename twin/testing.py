"""Assertions on a run's event sequence, for your own pytest tests. A failure shows the events nearby."""

import math
import warnings
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from typing import NoReturn

from twin.core.errors import InputError
from twin.simulation.events import as_line
from twin.storage.queries.event_filter import EventFilter, Row
from twin.storage.run import Run
from twin.storage.verdicts import verdict_line

__all__ = ["assert_expectations", "assert_in_order", "assert_never", "assert_within", "event"]

_NEARBY = 6

Pattern = EventFilter | str | Sequence[str]  # a kind, or a list of kinds, stands for `event` of it


def event(
    kind: str | Sequence[str] | None = None, *, from_s: float = 0, to_s: float = math.inf, **columns: object
) -> EventFilter:
    """Matches the events of this kind, from `from_s` and before `to_s`, with these values. A list means any of them."""
    values: dict[str, Sequence[object]] = {}
    for name, value in (columns if kind is None else {"kind": kind, **columns}).items():
        options = list(value) if isinstance(value, list | tuple | set | range) else [value]
        values[name] = [option and str(option) for option in options] if name.endswith("satellite") else options
    return EventFilter(values, from_s, to_s)


def assert_in_order(run: Run, *expected: Pattern) -> list[Row]:
    """Each pattern matches an event after that of the one before. Returns the events that matched."""
    __tracebackhide__ = True
    found: list[Row] = []
    for wanted in (_as_filter(run, each) for each in expected):
        after = found[-1] if found else None
        match = next((row for row in wanted.rows(run) if after is None or row["seq"] > after["seq"]), None)
        if match is None:
            _fail(run, f"no {wanted}" + (" after the marked event" if after else ""), after, wanted)
        found.append(match)
    return found


def assert_never(run: Run, unwanted: Pattern) -> None:
    """No event of the run matches."""
    __tracebackhide__ = True
    unwanted = _as_filter(run, unwanted)
    if row := next(unwanted.rows(run), None):
        _fail(run, f"the marked event is an unwanted {unwanted}", row, unwanted)


def assert_within(run: Run, seconds: float, *, after: Pattern, expect: Pattern, same: str | Sequence[str] = ()) -> None:
    """Every `after` event, of which there must be one, is followed in time by an `expect` event.

    The two must agree in the columns named by `same`, such as "switch_id".
    """
    __tracebackhide__ = True
    after, expect, same = _as_filter(run, after), _as_filter(run, expect), [same] if isinstance(same, str) else same
    assert_in_order(run, after)
    after.check_columns(same)
    expect.check_columns(same)
    effects = defaultdict(list)
    for row in expect.rows(run):
        effects[tuple(row[column] for column in same)].append(row)
    for cause in after.rows(run):
        candidates = effects[tuple(cause[column] for column in same)]
        first = bisect_right(candidates, cause["seq"], key=lambda row: row["seq"])
        if first == len(candidates) or round(candidates[first]["time_s"] - cause["time_s"], 6) > seconds:
            _fail(run, f"no {expect} within {seconds:g} s of the marked event", cause, expect)


def assert_expectations(run: Run) -> None:
    """The run is complete, and every [[expect]] entry of its scenario holds.

    It warns of a ratio over the links on the air that held while gateways were out.
    """
    __tracebackhide__ = True
    problems = [verdict_line(verdict) for verdict in run.summary["expectations"] if not verdict["holds"]]
    problems += [] if run.summary["complete"] else ["the run is incomplete"]
    problems += [] if run.summary["expectations"] else ["the scenario has no [[expect]] entry"]
    if problems:
        raise AssertionError("\n".join(problems))
    with warnings.catch_warnings(action="always"):  # The expectation held, so no filter may make an error of this.
        for verdict in run.summary["expectations"]:
            if verdict.get("note"):
                warnings.warn(verdict_line(verdict), stacklevel=2)


def _as_filter(run: Run, wanted: Pattern) -> EventFilter:
    """Nothing can be said of a time that the run does not hold."""
    wanted = wanted if isinstance(wanted, EventFilter) else event(wanted)
    from_s, to_s = (round(slot * run.summary["slot_s"], 6) for slot in (run.window.start, run.window.stop))
    if not from_s <= max(wanted.from_s, 0) < to_s:
        raise InputError(
            f"{run.path} holds {run.holding()}. Give {wanted} a from_s of {from_s:g} or more, under {to_s:g}"
        )
    return wanted.of_one_direction(run)


def _fail(run: Run, problem: str, marked: Row | None, wanted: EventFilter) -> NoReturn:
    __tracebackhide__ = True
    # A busy slot has hundreds of events, so keep to one gateway's if the question does.
    gateways = wanted.values.get("gateway") or ([marked["gateway"]] if marked and marked["gateway"] else None)
    at_s, span_s = marked["time_s"] if marked else wanted.from_s, 3 * run.summary["slot_s"]
    rows = list(EventFilter({}, at_s - span_s, at_s + span_s).rows(run))
    rows = [row for row in rows if row == marked or not gateways or row["gateway"] in (None, *gateways)]
    at = rows.index(marked) if marked else sum(row["time_s"] < at_s for row in rows)
    lines = [f"{'>' if row == marked else ' '}{as_line(row)}" for row in rows[max(at - _NEARBY, 0) : at + _NEARBY + 1]]
    raise AssertionError("\n".join([f"{problem}. Events near {at_s:g} s:", *(lines or ["  none"])]))
