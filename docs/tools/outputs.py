"""The figures and the tables' columns, from the registry of figures and the Parquet schemas."""

from docs.tools.markdown import described, table
from twin.metrics.counts import UPLINK_COUNTS
from twin.metrics.figures import FIGURES, OPERATOR_FIGURES, UPLINK_FIGURES
from twin.metrics.quantities import Figure
from twin.metrics.totals import COUNTS
from twin.storage.contents.tables import SCHEMAS


def figures() -> str:
    return table(("Key", "Label", "Meaning", "Also by", "From the counts"), map(_figure, FIGURES))


def _figure(figure: Figure) -> list[str]:
    scopes = {
        "gateway": figure.by_gateway,
        "operator": figure.name in OPERATOR_FIGURES,
        "direction": figure.name in UPLINK_FIGURES,
    }
    return [
        f"`{figure.name}`",
        figure.heading + " †" * figure.over_links_on_air,
        figure.meaning,
        ", ".join(scope for scope, applies in scopes.items() if applies),
        f"`{figure.numerator.name}`, `{figure.denominator.name}`",
    ]


def columns(name: str, old_table: str) -> str:
    rows = [[f"`{field.name}`", _type_of(field)] for field in SCHEMAS[name]]
    return table(("Column", "Type", "Meaning"), described(rows, old_table))


def slot_counts() -> str:
    """List the counts of the slots table, with each uplink count beside the downlink's."""
    of_uplink = {name: f"`{count.name}`" for name, count in UPLINK_COUNTS.items()}
    rows = [
        [f"`{field.name}`", _type_of(field), COUNTS[field.name].meaning, of_uplink.get(field.name, "")]
        for field in SCHEMAS["slots"]
        if field.name in COUNTS and f"`{field.name}`" not in of_uplink.values()
    ]
    return table(("Column", "Type", "Meaning", "The uplink's"), rows)


def _type_of(field) -> str:
    return str(field.type).partition("[")[0].replace("double", "float64")
