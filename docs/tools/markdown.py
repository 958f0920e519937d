"""Markdown tables."""

import re
from collections.abc import Iterable, Sequence

UNDESCRIBED = "DESCRIBE THIS"


def table(headings: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (headings, ["---"] * len(headings), *rows))


def described(rows: Iterable[Sequence[str]], old_table: str) -> list[list[str]]:
    """End each row with the meaning that the page already gives it, for names that the code does not describe."""
    meanings = dict(re.findall(r"^\| (.+?) \|(?: .*? \|)* (.+) \|$", old_table, re.M))
    return [[*cells, meanings.get(cells[0], UNDESCRIBED)] for cells in rows]
