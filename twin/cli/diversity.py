"""The command `twin diversity`."""

from typing import Annotated, Any

import typer

from twin.cli.options import AsJson, ScenarioName, Settings, overrides_from
from twin.cli.output import note, show_json, show_table
from twin.core.errors import InputError, require_extra

_COLUMNS = {
    "gateway": ("Gateway", ""),
    "distance_km": ("From the first, km", ",.0f"),
    "elevation_deg": ("Elevation, °", "g"),
    "margin_db": ("Margin, dB", ".1f"),
    "rain_margin_db": ("For rain, dB", ".1f"),
    "availability": ("Availability", "s"),
    "outage_min_per_year": ("Out, min a year", "s"),
}


def diversity(
    scenario: ScenarioName,
    gateways: Annotated[list[str], typer.Option("--gateway", metavar="NAME", help="A site of the group. Repeatable.")],
    margin_db: Annotated[
        float | None, typer.Option(metavar="DB", help="The fade that each site survives. Default: by its link budget.")
    ] = None,
    elevation_deg: Annotated[
        float | None, typer.Option(metavar="DEG", help="Of every site's path. Default: its minimum elevation.")
    ] = None,
    direction: Annotated[str, typer.Option(metavar="down|up", help="The direction of the links.")] = "down",
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Give the yearly availability in rain of a group of sites, of which any one is enough."""
    from twin.analysis.diversity import group_availability
    from twin.radio.weather.propagation import DEEPEST_FADE_DB
    from twin.radio.weather.rain import LOWEST_ELEVATION_DEG
    from twin.scenario.building import build_system
    from twin.scenario.loading import load_scenario
    from twin.scenario.script.actions import EntryError, direction_in

    _check_range("--margin-db", margin_db, 0, DEEPEST_FADE_DB)
    _check_range("--elevation-deg", elevation_deg, LOWEST_ELEVATION_DEG, 90)
    require_extra("itur", "weather", "twin diversity")
    system = build_system(
        load_scenario(scenario, overrides_from(settings, None, None, None) | {"weather.climate": True})
    )
    try:
        which = direction_in(direction, system)
    except EntryError as error:
        raise InputError(f"--direction: {error.problem}") from None
    found = group_availability(system, gateways, which, margin_db=margin_db, elevation_deg=elevation_deg)
    if as_json:
        show_json(found)
        return
    show_table([site | _in_words(site) for site in found["gateways"]], _COLUMNS)
    print(
        "\nTogether: available for {availability} of a year, and out for {outage_min_per_year} min".format(
            **_in_words(found)
        )
    )
    note(f"This is the {direction}link in rain, by ITU-R P.618. Interference, faults and coverage are left out.")


def _in_words(figures: dict[str, Any]) -> dict[str, str]:
    """Rounding must not turn a rare outage into none."""
    availability, minutes = figures["availability"], figures["outage_min_per_year"]
    return {
        "availability": f"{availability:.4%}" if availability <= 0.999999 else "over 99.9999%",
        "outage_min_per_year": f"{minutes:,.1f}" if minutes >= 0.1 else "under 0.1",
    }


def _check_range(option: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{option}: must be from {least} to {most}, not {value:g}")
