"""The difference between two runs, for a terminal."""

import json
from collections.abc import Iterator, Sequence

from twin.analysis.diff import Document
from twin.analysis.wording import in_words

_MOST_ROWS = 15
_MOST_CHARACTERS = 100
_OVERALL = {
    "links_mean": "Links a slot",
    "good_links_mean": "Working links a slot",
    "lf_rate": "Link failures (LF)",
    "availability": "Availability",
    "yearly_availability": "Yearly availability",
    "capacity_bps_mean": "Capacity, Gbit/s",
    "delivered_bps_mean": "Delivered, Gbit/s",
    "in_db_median": "I/N median, dB",
    "in_db_p99": "I/N 99th percentile, dB",
}
_COLUMNS = {
    "links_mean": "Links",
    "good_links_mean": "Working",
    "lf_rate": "LF",
    "availability": "Available",
    "capacity_bps_mean": "Gbit/s",
    "in_db_median": "I/N median",
    "in_db_p99": "I/N 99th",
}


def diff_text(diff: Document) -> str:
    sections = ("\n".join(section(diff)) for section in (_runs, _given, _overall, _operators, _gateways))
    return "\n\n".join(filter(None, sections))


def _runs(diff: Document) -> Iterator[str]:
    for side in "ab":
        yield "{0}  {folder}: {name}, {slots_compared:,} of {slots_held:,} slots".format(side.upper(), **diff[side])
    if times := diff["common_times"]:
        gaps = ", without the clock's jumps" if len(times) > 1 else ""
        yield f"Compared over the times that both cover: {times[0]['from']} to {times[-1]['to']}{gaps}."
    else:
        yield "They have no time in common, so each is taken whole."


def _given(diff: Document) -> Iterator[str]:
    lines = [f"  {change['key']}: {_setting(change['a'])} -> {_setting(change['b'])}" for change in diff["scenario"]]
    yield "Scenario and inputs" if lines or diff["inputs"] else "The scenarios and input files are the same."
    yield from lines[: 2 * _MOST_ROWS]
    yield from _more(len(lines) - 2 * _MOST_ROWS)
    yield from (f"  {change['file']}: {change['status']}" for change in diff["inputs"])


def _setting(value: object) -> str:
    text = "not set" if value is None else json.dumps(value, ensure_ascii=False)
    return text if len(text) <= _MOST_CHARACTERS else f"{text[:_MOST_CHARACTERS]}..."


def _overall(diff: Document) -> Iterator[str]:
    a, b, change = (diff["overall"][part] for part in ("a", "b", "change"))
    rows = [
        [label, in_words(key, a[key]), in_words(key, b[key]), in_words(key, change[key], signed=True)]
        for key, label in _OVERALL.items()
        if key != "yearly_availability" or a[key] or b[key]
    ]
    return _aligned([["Overall", "A", "B", "Change"], *rows])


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


def _table(heading: str, entries: Sequence[Document]) -> Iterator[str]:
    """Availability gets a column only if some link lacked it."""
    all_available = all(entry[side]["availability"] in (None, 1) for entry in entries for side in "ab" if entry[side])
    columns = {key: label for key, label in _COLUMNS.items() if not (key == "availability" and all_available)}
    rows = [[_label(entry), *(_cell(entry, key) for key in columns)] for entry in entries]
    return _aligned([[heading, *columns.values()], *rows])


def _label(entry: Document) -> str:
    return f"{entry['name']}" + ("" if entry["status"] == "changed" else f" [{entry['status']}]")


def _cell(entry: Document, key: str) -> str:
    now, change = in_words(key, entry["b"][key]) if entry["b"] else "-", entry["change"][key]
    if change is not None:
        return f"{now} ({in_words(key, change, signed=True)})"
    was = in_words(key, entry["a"][key]) if entry["a"] else now
    return now if was == now else f"{now} (was {was})"


def _more(count: int) -> list[str]:
    return [f"  and {count:,} more, which --json lists"] if count > 0 else []


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    """Labels to the left, figures to the right."""
    label_width, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
    for label, *cells in rows:
        yield "  ".join([label.ljust(label_width), *map(str.rjust, cells, widths)])
