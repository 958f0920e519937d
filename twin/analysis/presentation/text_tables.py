"""Tables of figures for a terminal, shared by the commands that set runs side by side."""

from collections.abc import Mapping, Sequence

from twin.metrics.outages import outage_note


def aligned(rows: Sequence[Sequence[str]], labels: int = 1) -> list[str]:
    """Lay cells out in columns: the first `labels` to the left, and the figures to the right.

    >>> aligned([["Gateway", "Links"], ["Lepe", "8.0"]])
    ['Gateway  Links', 'Lepe       8.0']
    """
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = []
    for row in rows:
        cells = [cell.ljust(widths[k]) if k < labels else cell.rjust(widths[k]) for k, cell in enumerate(row)]
        lines.append("  ".join(cells).rstrip())
    return lines


def worst_outage_note(uptimes: Mapping[str, float | None]) -> str | None:
    """Say that gateways were out, for a table whose rows have these labels and this `gateway_uptime`."""
    known = {label: uptime for label, uptime in uptimes.items() if uptime is not None}
    if not known:
        return None
    worst = min(known, key=lambda label: known[label])
    note = outage_note(known[worst])
    return f"With {worst}, the worst case: {note}" if note and len(set(known.values())) > 1 else note
