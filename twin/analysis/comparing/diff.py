"""The differences between two runs: in their inputs, and in their figures over the times that both cover."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from twin.analysis.inputs import fingerprints_of, settings_of, sites_by_operator
from twin.analysis.link_statistics import Figures, LinkStatistics, Tally, link_statistics_of, stretches_of
from twin.analysis.recorded_counts import counts_in
from twin.core.errors import InputError
from twin.metrics.counts import SLOTS
from twin.metrics.figures import FIGURES, UPLINK_FIGURES
from twin.metrics.outages import outage_note
from twin.metrics.totals import Counts
from twin.network.link_table import UP
from twin.scenario.script.times import utc_text
from twin.storage.run import Run

Span = tuple[datetime, datetime]
Document = dict[str, Any]
# Gateways are ranked by the change in the first of these, then in the second, and so on.
_RANKED_BY = (
    *("good_links_mean", "uplink_good_links_mean", "gateway_uptime", "lf_rate", "uplink_lf_rate", "availability"),
    *("capacity_bps_mean", "uplink_capacity_bps_mean"),
)
_PER_SLOT = {each.name for each in (*FIGURES, *UPLINK_FIGURES.values()) if each.denominator is SLOTS}


@dataclass(frozen=True)
class _Clock:
    start: datetime
    slot: timedelta

    @classmethod
    def of(cls, run: Run) -> "_Clock":
        return cls(datetime.fromisoformat(run.summary["start"]), timedelta(seconds=run.summary["slot_s"]))

    def span_of(self, slots: range) -> Span:
        return self.start + slots.start * self.slot, self.start + slots.stop * self.slot

    def slots_starting_in(self, span: Span) -> range:
        return range(*(-((self.start - moment) // self.slot) for moment in span))


def diff_of(a: Run, b: Run, *, from_slot: int | None = None, stop_slot: int | None = None) -> Document:
    """Compare two runs over the times that both cover.

    `from_slot` and `stop_slot` narrow those times, and count A's slots. Changes are B minus A.
    An I/N may be minus infinity.
    """
    runs = (a, b)
    clocks, held = [_Clock.of(run) for run in runs], [stretches_of(run) for run in runs]
    common = _overlap(*([*map(clock.span_of, stretches)] for clock, stretches in zip(clocks, held, strict=True)))
    if from_slot is not None or stop_slot is not None:
        common = _narrowed(common, a, from_slot, stop_slot)
    compared = [[*map(clock.slots_starting_in, common)] for clock in clocks] if common else held
    statistics = [*map(link_statistics_of, runs, compared)]
    with_uplink = any(run.summary["uplink"] for run in runs)
    was, now = (_figures_of(run, compared[k], statistics[k], with_uplink=with_uplink) for k, run in enumerate(runs))
    has_operators = a.summary["operators"] or b.summary["operators"]
    files_a, files_b = map(fingerprints_of, runs)
    return {
        **dict(zip("ab", map(_described, runs, held, compared, statistics), strict=True)),
        "common_times": [{"from": utc_text(start), "to": utc_text(end)} for start, end in common],
        "warnings": [*_warnings(a, b, common)],
        "scenario": [*_changed_keys(settings_of(a), settings_of(b), "")],
        "inputs": [
            {"file": name, "status": _status(files_a.get(name), files_b.get(name))}
            for name in sorted(files_a | files_b)
            if files_a.get(name) != files_b.get(name)
        ],
        "overall": _compared(was.overall, now.overall),
        "operators": _entries(was.operators, now.operators) if has_operators else [],
        "gateways": sorted(_entries(was.gateways, now.gateways), key=_size_of_change, reverse=True),
    }


class _RunFigures(NamedTuple):
    overall: Figures
    operators: dict[str, Figures]
    gateways: dict[str, Figures]


def _figures_of(run: Run, slots: Sequence[range], down: LinkStatistics, *, with_uplink: bool) -> _RunFigures:
    """`with_uplink` adds the uplink's figures, which are None if only the other run has one."""
    up = link_statistics_of(run, slots, UP) if run.summary["uplink"] else None

    def of(downlink: Tally, uplink: Tally | None) -> Figures:
        missing = dict.fromkeys(downlink.as_uplink_figures() if with_uplink else ())
        return downlink.figures() | (uplink.as_uplink_figures() if uplink else missing)

    unknown: Figures = dict.fromkeys(Counts().figures(with_uplink=with_uplink))
    return _RunFigures(
        unknown | counts_in(run, slots).figures(with_uplink=bool(up)) | down.overall.figures(),
        {name: of(tally, up.operators[name] if up else None) for name, tally in down.operators.items()},
        {site.name: of(tally, up.gateways[site] if up else None) for site, tally in down.gateways.items()},
    )


def _overlap(a: Sequence[Span], b: Sequence[Span]) -> list[Span]:
    shared = ((max(start_a, start_b), min(end_a, end_b)) for start_a, end_a in a for start_b, end_b in b)
    return [(start, end) for start, end in shared if start < end]


def _narrowed(common: Sequence[Span], a: Run, from_slot: int | None, stop_slot: int | None) -> list[Span]:
    held = a.window
    asked = range(held.start if from_slot is None else from_slot, held.stop if stop_slot is None else stop_slot)
    slots = range(max(asked.start, held.start), min(asked.stop, held.stop))
    if slots and (narrowed := _overlap(common, [_Clock.of(a).span_of(slots)])):
        return narrowed
    if not common:
        raise InputError("the runs have no time in common. Leave out --from and --to, to compare each whole")
    raise InputError(
        f"both runs cover only {utc_text(common[0][0])} to {utc_text(common[-1][1])}. "
        "Give --from and --to around a slot of that time, in that order"
    )


def _described(run: Run, held: Sequence[range], compared: Sequence[range], links: LinkStatistics) -> Document:
    uptimes = {site.name: tally.figures()["gateway_uptime"] for site, tally in links.gateways.items()}
    return {
        "folder": str(run.path),
        "name": run.summary["name"],
        "complete": run.summary["complete"],
        "slots_held": sum(map(len, held)),
        "slots_compared": sum(map(len, compared)),
        "outage_note": outage_note(links.overall.figures()["gateway_uptime"], uptimes),
    }


def _warnings(a: Run, b: Run, common: Sequence[Span]) -> Iterator[str]:
    clock_a, clock_b = _Clock.of(a), _Clock.of(b)
    if not common:
        yield (
            "the runs have no time in common, so each is taken whole, with its satellites elsewhere. "
            "To compare like with like, give both the same time.start"
        )
    elif clock_a.slot != clock_b.slot or (clock_a.start - clock_b.start) % clock_a.slot:
        yield "the runs' slots start at different instants, so part of any change comes from the satellites' motion"
    operators = [[*sites_by_operator(run)] for run in (a, b)]
    if operators[0][1:] != operators[1][1:]:
        yield "the neighbours differ, and the overall figures count every operator's links. Compare by operator"
    constellations = zip(_constellations(a), _constellations(b), strict=False)
    if any(one != other for one, other in constellations):
        yield "the constellations differ, so the runs have different satellites in sight"
    for side, run in zip("AB", (a, b), strict=True):
        if not run.summary["complete"]:
            yield f"{side} is incomplete, and holds {run.holding()}"
        elif run.window.start > run.summary["forked_at"]:
            yield f"{side} holds only {run.holding()}; earlier ones were dropped under its byte limit"


def _constellations(run: Run) -> Iterator[Document]:
    """Yield each operator's [constellation] table, with a hash of each file in the place of its name."""
    settings, files = settings_of(run), fingerprints_of(run)
    for table in (operator["constellation"] for operator in (settings, *settings["neighbours"])):
        yield {**table, "source": [files.get(source, source) for source in table["source"]]}


def _changed_keys(a: object, b: object, key: str) -> Iterator[Document]:
    if isinstance(a, dict) and isinstance(b, dict):
        for name in a | b:
            yield from _changed_keys(a.get(name), b.get(name), f"{key}.{name}" if key else name)
    elif isinstance(a, list) and isinstance(b, list) and all(isinstance(entry, dict) for entry in a + b):
        # By name where there is one, so that a new site does not seem to change all those after it.
        was, now = ({entry.get("name", place): entry for place, entry in enumerate(each, start=1)} for each in (a, b))
        for label in was | now:
            yield from _changed_keys(was.get(label), now.get(label), f"{key}[{label}]")
        order_a, order_b = ([label for label in each if label in was and label in now] for each in (was, now))
        if order_a != order_b:
            yield {"key": f"{key} (order)", "a": order_a, "b": order_b}
    elif a != b:
        a, b = (utc_text(value) if isinstance(value, datetime) else value for value in (a, b))
        yield {"key": key, "a": a, "b": b}


def _entries(was: dict[str, Figures], now: dict[str, Figures]) -> list[Document]:
    return [_entry(name, was.get(name), now.get(name)) for name in was | now]


def _entry(name: str, was: Figures | None, now: Figures | None) -> Document:
    status = "same" if was and now and all(_close(was[key], now[key]) for key in was) else _status(was, now)
    return {"name": name, "status": status, **_compared(was, now)}


def _close(a: float | None, b: float | None) -> bool:
    """Compare loosely, since the last digits of a sum depend on where the parts end."""
    return a is b if a is None or b is None else math.isclose(a, b, rel_tol=1e-12)


def _status(a: object, b: object) -> str:
    return "added" if a is None else "removed" if b is None else "changed"


def _compared(a: Figures | None, b: Figures | None) -> Document:
    """Return both sides and the change. A gateway or operator that a run lacks has 0 of each amount, and no ratios."""

    def change(key: str) -> float | None:
        was, now = (figures[key] if figures else 0.0 if key in _PER_SLOT else None for figures in (a, b))
        return None if was is None or now is None or not math.isfinite(now - was) else now - was

    return {"a": a, "b": b, "change": {key: change(key) for key in a or b or ()}}


def _size_of_change(gateway: Document) -> tuple[float, ...]:
    if gateway["status"] == "same":
        return ()
    sizes = (abs(gateway["change"].get(key) or 0) for key in _RANKED_BY)
    return gateway["status"] in ("added", "removed"), *sizes
