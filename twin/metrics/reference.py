"""This module writes the manual's table of figures. Print it with: python -m twin.metrics.reference"""

from twin.metrics.figures import FIGURES, OPERATOR_FIGURES, UPLINK_FIGURES
from twin.metrics.quantities import Figure

_HEADINGS = ("Key", "Label", "Meaning", "Also by", "From the counts", "Prometheus gauge", "The uplink's")


def reference_table() -> str:
    """Write a Markdown table with every figure's names and meaning."""
    rows = [_HEADINGS, ["---"] * len(_HEADINGS), *map(_cells, FIGURES)]
    return "\n".join(f"| {' | '.join(cells)} |" for cells in rows)


def _cells(figure: Figure) -> list[str]:
    scopes = {"gateway": figure.by_gateway, "operator": figure.name in OPERATOR_FIGURES}
    return [
        f"`{figure.name}`",
        figure.heading + " †" * figure.over_links_on_air,
        figure.meaning,
        ", ".join(scope for scope, applies in scopes.items() if applies),
        f"`{figure.numerator.name}`, `{figure.denominator.name}`",
        f"`{figure.metric}`",
        f"`{UPLINK_FIGURES[figure.name].metric}`" if figure.name in UPLINK_FIGURES else "",
    ]


if __name__ == "__main__":
    print(reference_table())
