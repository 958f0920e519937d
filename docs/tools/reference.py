"""Bring the generated parts of docs/reference up to date: python -m docs.tools.reference

A part lies between the lines `<!-- generated: NAME -->` and `<!-- end -->`.
"""

import re
from collections.abc import Callable
from functools import partial
from pathlib import Path

import twin.testing
from docs.tools import outputs, service
from docs.tools.commands import commands
from docs.tools.python_names import python_names
from docs.tools.scenario_keys import scenario_keys
from twin.storage.contents.tables import SCHEMAS

PAGES = sorted((Path(__file__).parents[1] / "reference").glob("*.md"))
PART = re.compile(r"(<!-- generated: (.+?) -->\n)(.*?)(<!-- end -->)", re.S)

# Each writer is given the part's present text, from which some keep the meanings.
WRITERS: dict[str, Callable[[str], str]] = {
    "commands": lambda _: commands(),
    "scenario keys": lambda _: scenario_keys(),
    "figures": lambda _: outputs.figures(),
    "slot counts": lambda _: outputs.slot_counts(),
    **{f"{name} columns": partial(outputs.columns, name) for name in SCHEMAS if name not in ("slots", "uplinks")},
    "routes": service.routes,
    "figure gauges": lambda _: service.figure_gauges(),
    "metrics": lambda _: service.metrics(),
    "twin": lambda _: python_names(twin),
    "twin.testing": lambda _: python_names(twin.testing),
}


def regenerated(text: str) -> str:
    return PART.sub(lambda part: f"{part[1]}\n{WRITERS[part[2]](part[3])}\n\n{part[4]}", text)


if __name__ == "__main__":
    for page in PAGES:
        if (new := regenerated(old := page.read_text(encoding="utf-8"))) != old:
            page.write_text(new, encoding="utf-8")
            print(f"Updated {page.name}")
