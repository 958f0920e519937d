"""The counts of a recorded run, for any of its slots. Tables are read a part at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import fields

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from twin.analysis.inputs import Site, damaged
from twin.core.arrays import Ints
from twin.metrics.counts import SLOTS, UPLINK_COUNTS
from twin.metrics.figures import FIGURES
from twin.metrics.measurements import LinkMeasurements, Measurements
from twin.metrics.totals import COUNTS, Counts
from twin.network.link_table import DOWN, Direction
from twin.storage.contents.tables import ABSENT, LINK_TABLES, with_every_column
from twin.storage.queries.columns import gateway_measurements, unrecorded_gateways
from twin.storage.run import Run

# The counts that follow from one direction's links and the gateways table, and each gateway's figures from them.
GATEWAY_COUNTS = [
    count for count in COUNTS.values() if count.term and count.per != "slot" and count not in UPLINK_COUNTS.values()
]
GATEWAY_FIGURES = [
    each for each in FIGURES if each.by_gateway and {each.numerator, each.denominator} <= {*GATEWAY_COUNTS, SLOTS}
]


def counts_in(run: Run, stretches: Sequence[range]) -> Counts:
    """Sum the slots table over these slots. A count that any of them lacks is unknown."""
    total = Counts()
    for part in (part for stretch in stretches for part in run.parts("slots", stretch)):
        sums = {name: pc.sum(part[name], skip_nulls=False).as_py() for name in COUNTS if name != "slots"}
        total += Counts.from_record(sums | {"slots": len(part)})
    return total


def measured_parts(
    run: Run, stretch: range, sites: Sequence[Site], direction: Direction = DOWN
) -> Iterator[Measurements]:
    """Yield an unbroken stretch of slots as the engine measured them, with all the slots of a part joined into one.

    Gateway g of a part's slot k is numbered k × len(sites) + g. Satellites are numbered afresh in each part.
    """
    gateway_parts = run.stored_parts("gateways", stretch)
    waiting = next(gateway_parts, None)
    for covered, links in run.stored_parts(LINK_TABLES[direction], stretch):
        slots = range(max(covered.start, stretch.start), min(covered.stop, stretch.stop))
        if waiting and waiting[0] == covered:
            gateways, waiting = gateway_measurements(waiting[1]), next(gateway_parts, None)
        else:
            gateways = unrecorded_gateways(len(slots) * len(sites))
        gateway = (links["slot"].to_numpy() - slots.start) * len(sites) + site_of_each_row(links, sites, run)
        yield Measurements(links=_links(with_every_column("links", links), gateway), gateways=gateways)


def _links(table: pa.Table, gateway: Ints) -> LinkMeasurements:
    columns = {"gateway": gateway, "satellite": pc.index_in(table["satellite"], table["satellite"].unique()).to_numpy()}
    for name in (field.name for field in fields(LinkMeasurements) if field.name not in columns):
        columns[name] = (table[name].fill_null(ABSENT[name]) if name in ABSENT else table[name]).to_numpy()
    # Format 1 recorded a link that carried nothing as available.
    columns["available"] = columns["available"] & (columns["capacity_bps"] * columns["airtime_share"] > 0)
    return LinkMeasurements(**columns)


def site_of_each_row(table: pa.Table, sites: Sequence[Site], run: Run) -> Ints:
    """Return the place among the sites of each row's gateway."""
    # An apostrophe in gateways.csv may be the name's own, so both spellings are tried.
    names = pa.array([site.name for site in sites] + [site.name_in_csv for site in sites])
    found = pc.index_in(table["gateway"].cast(pa.string()), names)
    if found.null_count:
        raise damaged(run, "gateways.csv")
    return np.asarray(found.to_numpy() % len(sites))
