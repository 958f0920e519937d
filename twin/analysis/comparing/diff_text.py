"""The difference between two runs, for a terminal."""

import json
import math
from collections.abc import Iterator, Sequence

from twin.analysis.comparing.diff import Document
from twin.analysis.presentation.text_tables import aligned
from twin.metrics.figures import FIGURES, HEADLINE_FIGURES, UPLINK_FIGURES, figure, headline_figures

_MOST_ROWS = 15
_MOST_CHARACTERS = 100
_LEVELS = {"in_db_median": "I/N median", "in_db_p99": "I/N 99th percentile"}
_FIGURES = (*FIGURES, *UPLINK_FIGURES.values())
_LABELS = {each.name: each.label for each in _FIGURES} | _LEVELS


def diff_text(diff: Document) -> str:
    sections = ("\n".join(section(diff)) for section in (_runs, _inputs, _overall, _outages, _operators, _gateways))
    return "\n\n".join(filter(None, sections))


def _runs(diff: Document) -> Iterator[str]:
    for side in "ab":
        yield "{0}  {folder}: {name}, {slots_compared:,} of {slots_held:,} slots".format(side.upper(), **diff[side])
    if times := diff["common_times"]:
        gaps = ", without the clock's jumps" if len(times) > 1 else ""
        yield f"Compared from {times[0]['from']} to {times[-1]['to']}{gaps}."
    else:
        yield "They have no time in common, so each is taken whole."


def _inputs(diff: Document) -> Iterator[str]:
    lines = [f"  {change['key']}: {_setting(change['a'])} -> {_setting(change['b'])}" for change in diff["scenario"]]
    yield "Scenario and inputs" if lines or diff["inputs"] else "The scenarios and input files are the same."
    yield from lines[: 2 * _MOST_ROWS]
    yield from _more(len(lines) - 2 * _MOST_ROWS)
    yield from (f"  {change['file']}: {change['status']}" for change in diff["inputs"])


def _setting(value: object) -> str:
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}..."


def _overall(diff: Document) -> list[str]:
    """List the headline figures, every other figure that changed, and the I/N levels."""
    a, b, change = (diff["overall"][part] for part in ("a", "b", "change"))
    headline = [each.name for each in headline_figures([a, b])]
    changed = [each.name for each in _FIGURES if each.name in a and each.text(a[each.name]) != each.text(b[each.name])]
    rows = [
        [_LABELS[key], _value(key, a[key]), _value(key, b[key]), _change(key, change[key])]
        for key in dict.fromkeys((*headline, *changed, *_LEVELS))
    ]
    return aligned([["Overall", "A", "B", "Change"], *rows])


def _outages(diff: Document) -> list[str]:
    return [f"In {side.upper()}: {diff[side]['outage_note']}" for side in "ab" if diff[side]["outage_note"]]


def _operators(diff: Document) -> Iterator[str]:
    if diff["operators"]:
        yield "Operators: B's figures (and B - A)"
        yield from _table("Operator", diff["operators"])


def _gateways(diff: Document) -> Iterator[str]:
    changed = [gateway for gateway in diff["gateways"] if gateway["status"] != "same"]
    if not changed:
        yield "No gateway's figures changed."
        return
    yield f"Gateways: {len(changed):,} of {len(diff['gateways']):,} changed, largest first. B's figures (and B - A)"
    yield from _table("Gateway", changed[:_MOST_ROWS])
    yield from _more(len(changed) - _MOST_ROWS)


def _table(heading: str, entries: Sequence[Document]) -> list[str]:
    """Availability and uptime get a column only where they fall short."""
    keys = [*HEADLINE_FIGURES, "in_db_p99"]
    for key in ("availability", "gateway_uptime"):
        if all(entry[side][key] in (None, 1) for entry in entries for side in "ab" if entry[side]):
            keys.remove(key)
    keys += [key for key in ("uplink_lf_rate", "uplink_delivered_bps_mean") if key in entries[0]["change"]]
    rows = [[_label(entry), *(_cell(entry, key) for key in keys)] for entry in entries]
    return aligned([[heading, *(_LABELS[key] for key in keys)], *rows])


def _label(entry: Document) -> str:
    return f"{entry['name']}" + ("" if entry["status"] == "changed" else f" [{entry['status']}]")


def _cell(entry: Document, key: str) -> str:
    now, change = _value(key, entry["b"][key]) if entry["b"] else "-", entry["change"][key]
    if change is not None:
        return f"{now} ({_change(key, change)})"
    was = _value(key, entry["a"][key]) if entry["a"] else now
    return now if was == now else f"{now} (was {was})"


def _more(count: int) -> list[str]:
    return [f"  and {count:,} more, which --json lists"] if count > 0 else []


def _value(key: str, value: float | None) -> str:
    if key not in _LEVELS:
        return figure(key).text(value)
    return "n/a" if value is None else "none" if value == -math.inf else f"{value:z.1f} dB"


def _change(key: str, change: float | None) -> str:
    if key not in _LEVELS:
        return figure(key).number(change, signed=True)
    return "n/a" if change is None else f"{change:+z.1f}"
