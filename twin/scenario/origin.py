"""Where a scenario's values came from, so that a message can point at them."""

import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

Key = tuple[str | int, ...]

_HEADER = re.compile(r"\s*\[(\[)?\s*([\w.\"' -]+?)\s*\]\]?\s*(#.*)?$")
_ASSIGNMENT = re.compile(r"\s*([\w.\"' -]+?)\s*=")


@dataclass(frozen=True)
class Origin:
    """An origin says where a scenario's values were written. It takes no part in comparing scenarios."""

    label: str = field(default="scenario", compare=False)
    text: str = field(default="", compare=False)
    overridden: tuple[Key, ...] = field(default=(), compare=False)
    folder: Path | None = field(default=None, compare=False)
    within: Key = field(default=(), compare=False)  # the table that holds the keys asked about

    def place(self, key: Key) -> str:
        """
        >>> Origin("a.toml", "[time]\\nslots = 0").place(("time", "slots"))
        'a.toml, line 2: time.slots'
        """
        key = self.within + key
        name = "".join(f"[entry {part + 1}]" if isinstance(part, int) else f".{part}" for part in key)[1:]
        if any(key[: len(other)] == other[: len(key)] for other in self.overridden):
            return f"--set {name}"
        line = self._line_of(key)
        return f"{self.label}, line {line}: {name}" if line else f"{self.label}: {name}".removeprefix(": ")

    def _line_of(self, key: Key) -> int | None:
        """Find the line that spells out the most of the key, since tomllib keeps no positions."""
        table: Key = ()
        entries: Counter[Key] = Counter()
        best_line, best_depth = None, 0
        for number, line in enumerate(self.text.split("\n"), start=1):
            if header := _HEADER.match(line[:200]):
                table = _split(header[2])
                if len(table) > 1 and entries[table[:1]]:  # a table of the last [[entry]]
                    table = (table[0], entries[table[:1]] - 1, *table[1:])
                if header[1]:
                    entries[table] += 1
                    table = (*table, entries[table] - 1)
                written = table
            elif assignment := _ASSIGNMENT.match(line[:200]):
                written = table + _split(assignment[1])
            else:
                continue
            depth = min(len(written), len(key))
            if depth > best_depth and written[:depth] == key[:depth]:
                best_line, best_depth = number, depth
        return best_line


def _split(dotted: str) -> Key:
    return tuple(part.strip(" \"'") for part in dotted.split("."))
