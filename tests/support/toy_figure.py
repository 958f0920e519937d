"""Adds a figure to the registry, and prints as JSON where it then shows. Run it in a process of its own."""

import json

from twin.metrics import counts
from twin.metrics.figures import FIGURES
from twin.metrics.quantities import SHARE, Figure

TOY = Figure(
    "low_share",
    "Low links",
    "The share of links under 60 degrees of elevation.",
    unit=SHARE,
    digits=1,
    numerator=counts.Count("low_links", "Links under 60 degrees.", lambda m: m.links.elevation_deg < 60),
    denominator=counts.LINKS,
    metric="twin_low_link_ratio",
)


def where_it_shows():
    # These read the registry as they are imported, so they come after the new entry.
    import twin
    from docs.tools.outputs import figures
    from tests.support.helpers import system_of
    from twin.analysis.comparing.diff import diff_of
    from twin.analysis.comparing.diff_text import diff_text
    from twin.service.metrics import slot_metrics
    from twin.service.snapshot import Disk, Snapshot
    from twin.simulation.engine import Engine

    twin.run("tiny", {"expect": [{"metric": "low_share", "gateway": "West", "max": 0.99}]}, slots=4, out="a")
    a, b = twin.resume("a", slots=10), twin.run("tiny", {"gateways.antennas": 1}, slots=10, out="b")
    system, disk = system_of("tiny"), Disk(folder=a.path, first_slot=0, folder_bytes=0, free_bytes=0, size_bytes=0)
    slot = Engine(system).step()
    snapshot = Snapshot(system=system, totals=slot.totals, disk=disk).after(slot, disk)
    return {
        "diff": diff_of(a, b),
        "diff_text": diff_text(diff_of(a, b)),
        "metrics": slot_metrics(snapshot).decode(),
        "reference": figures(),
    }


if __name__ == "__main__":
    FIGURES.append(TOY)
    print(json.dumps(where_it_shows()))
