"""What the commands print. Results go to standard output; progress and warnings to standard error."""

import json
import re
import sys
from collections.abc import Mapping, Sequence
from typing import Any


def plain(text: str) -> str:
    """Escape the control characters in users' text, which a terminal would obey."""
    return re.sub(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]", lambda control: repr(control[0])[1:-1], text)


def note(text: str) -> None:
    print(plain(text), file=sys.stderr, flush=True)


def warn(text: str) -> None:
    note(f"warning: {text}")


def complain(text: str) -> None:
    note(f"error: {text}")


def show_json(document: object) -> None:
    """Print a document as JSON, with null for infinity and NaN."""
    print(json.dumps(json.loads(json.dumps(document), parse_constant=lambda _: None), indent=2))


def show_rows(rows: Mapping[str, str]) -> None:
    width = max(map(len, rows))
    for label, value in rows.items():
        print(plain(f"{label:<{width}}  {value}"))


def show_table(rows: Sequence[Mapping[str, Any]], columns: Mapping[str, tuple[str, str]]) -> None:
    """Print a table. `columns` gives each key's heading and format. Text has no format, and is set to the left."""
    lines = [[heading for heading, _ in columns.values()]]
    lines += [
        ["n/a" if row[key] is None else format(row[key], form) for key, (_, form) in columns.items()] for row in rows
    ]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    aligns = [">" if form else "<" for _, form in columns.values()]
    for cells in lines:
        print(plain("  ".join(map("{:{}{}}".format, cells, aligns, widths))).rstrip())
