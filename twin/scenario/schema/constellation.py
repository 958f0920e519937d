"""The keys of [constellation]."""

from typing import Literal

from twin.core.limits import MAX_FEEDER_ANTENNAS, MAX_SATELLITES
from twin.scenario.schema.fields import Name, Patterns, Section, Sources, entry


class Shell(Section):
    name: Name | None = entry(None, "Begins its satellites' names. Default: shell-1, shell-2, ...")
    altitude_km: float = entry(..., "Above the equatorial radius", ge=100, le=100_000)
    inclination_deg: float = entry(..., "Over 90 is retrograde", ge=0, le=180)
    planes: int = entry(..., "Orbital planes", ge=1, le=MAX_SATELLITES)
    satellites_per_plane: int = entry(..., "Evenly spaced", ge=1, le=MAX_SATELLITES)
    phasing: int = entry(1, "Walker's F: a plane leads the last by F × 360° / satellites", ge=0, le=MAX_SATELLITES)
    pattern: Literal["delta", "star"] = entry("delta", "Nodes spread over 360° (delta) or 180° (star)")
    node_deg: float | None = entry(
        None, "The first plane's ascending node at 2026-01-01. Default: staggered by shell", ge=-360, le=360
    )
    phase_deg: float | None = entry(
        None, "Its first satellite's angle past the node then. Default: staggered by shell", ge=-360, le=360
    )


class Constellation(Section):
    source: Sources = entry(
        ["starlink_gen1", "starlink_gen2"], "Bundled constellations, element files or ephemerides; one or a list"
    )
    match: Patterns = entry(
        [], "Keeps the satellites in files whose names contain this; one or a list. `!` leaves out", example="TEXT"
    )
    min_altitude_km: float | None = entry(
        None, "Leaves out those of a lower mean altitude", example=340, ge=0, le=10**6
    )
    max_altitude_km: float | None = entry(None, "Leaves out those of a higher one", example=600, ge=0, le=10**6)
    max_age_days: float | None = entry(
        None,
        "Leaves out element sets further from the start. Default: 30 days more than the median",
        example=7,
        gt=0,
        le=10**6,
    )
    feeder_antennas: int = entry(
        1, "Links that one satellite can hold at once, each to another gateway", ge=1, le=MAX_FEEDER_ANTENNAS
    )
    shells: list[Shell] = entry(
        [],
        "Walker shells, added after `source`. A file with no `source` has just these",
        example=[{"altitude_km": 550, "inclination_deg": 53, "planes": 72, "satellites_per_plane": 22}],
    )
