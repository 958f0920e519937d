"""Protected sites, as printed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from twin.cli.output import show_rows, show_table

_COLUMNS = {
    "name": ("Protected site", ""),
    "kind": ("Limit", ""),
    "limit_db": ("dB", "g"),
    "highest_db": ("Highest I/N dB", ".2f"),
    "over_slots": ("Slots over", ","),
}


def site_in_words(site: Mapping[str, Any]) -> str:
    """Describe a site, which is given as one of `ProtectedSites.rows`."""
    dish = "{gain_dbi:g} dBi at azimuth {azimuth_deg:.1f}°, elevation {elevation_deg:.1f}°"
    parts = [
        "latitude {lat_deg:g}, longitude {lon_deg:g}",
        "{bandwidth_mhz:g} MHz at {centre_ghz:g} GHz",
        dish if site["gain_dbi"] else "0 dBi all round",
        "I/N limit {limit_db:g} dB, " + ("enforced" if site["enforce"] else "only watched"),
    ]
    return "; ".join(parts).format(**site)


def show_protection(summary: Mapping[str, Any], folder: Path) -> None:
    """Print the run's figures of protection, and then each site's over the slots that the tables keep."""
    from twin.analysis.protected import site_records
    from twin.metrics.figures import PROTECTION_FIGURES
    from twin.storage.run import Run

    show_rows({each.label: each.text(summary[each.name]) for each in PROTECTION_FIGURES})
    print()
    rows = [vars(site) | {"kind": "enforced" if site.enforce else "watched"} for site in site_records(Run(folder))]
    show_table(rows, _COLUMNS)
