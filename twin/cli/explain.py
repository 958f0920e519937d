"""The command `twin explain`."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.cli.options import AsJson, At, DirectionWord, Folder, direction_of, slot_at
from twin.cli.output import plain, show_json, show_table
from twin.cli.protected import site_in_words
from twin.core.errors import InputError

if TYPE_CHECKING:
    from twin.storage.run import Run

_DOWNLINK_COLUMNS = {
    "satellite": ("  Satellite", ""),
    "gateway": ("Sending to", ""),
    "subchannel": ("On", "d"),
    "power_dbw": ("dBW", ".1f"),
    "satellite_off_axis_deg": ("Off its beam °", ".2f"),
    "satellite_gain_dbi": ("dBi", ".1f"),
    "range_km": ("km", ",.0f"),
    "gateway_off_axis_deg": ("Off our dish °", ".2f"),
    "gateway_gain_dbi": ("dBi", ".1f"),
    "leakage_db": ("Overlap dB", ".1f"),
    "in_db": ("I/N dB", ".2f"),
    "share": ("Share", ".1%"),
}
_UPLINK_COLUMNS = {
    "gateway": ("  Gateway", ""),
    "satellite": ("Sending to", ""),
    "subchannel": ("On", "d"),
    "power_dbw": ("dBW", ".1f"),
    "fade_db": ("Fade dB", ".1f"),
    "gateway_off_axis_deg": ("Off its dish °", ".2f"),
    "gateway_gain_dbi": ("dBi", ".1f"),
    "range_km": ("km", ",.0f"),
    "satellite_off_axis_deg": ("Off our beam °", ".2f"),
    "satellite_gain_dbi": ("dBi", ".1f"),
    **{name: _DOWNLINK_COLUMNS[name] for name in ("leakage_db", "in_db", "share")},
}
_SITE_COLUMNS = {
    **{name: _DOWNLINK_COLUMNS[name] for name in ("satellite", "gateway", "subchannel", "power_dbw")},
    **{name: _DOWNLINK_COLUMNS[name] for name in ("satellite_off_axis_deg", "satellite_gain_dbi", "range_km")},
    "azimuth_deg": ("Az °", ".1f"),
    "elevation_deg": ("El °", ".1f"),
    "site_off_axis_deg": ("Off the dish °", ".2f"),
    "site_gain_dbi": ("dBi", ".1f"),
    **{name: _DOWNLINK_COLUMNS[name] for name in ("leakage_db", "in_db", "share")},
}
_NOTICEABLE_DB = 0.05


def explain(
    folder: Folder,
    at: At,
    gateway: Annotated[str | None, typer.Option(metavar="G", help="The gateway's name.")] = None,
    site: Annotated[str | None, typer.Option(metavar="NAME", help="Or a protected site's name.")] = None,
    antenna: Annotated[int | None, typer.Option(metavar="A", help="Only this antenna's link.")] = None,
    sources: Annotated[int, typer.Option(metavar="N", min=0, help="List the strongest so many.")] = 5,
    direction_word: DirectionWord = "down",
    as_json: AsJson = False,
) -> None:
    """Show who interferes with a link, each link of a gateway or a protected site, and the margin left."""
    from twin.analysis import explain as explanation
    from twin.api import open_run
    from twin.scenario.script.actions import gateway_index

    if (gateway is None) == (site is None):
        raise InputError("give either --gateway or --site")
    if site is not None and (antenna is not None or direction_word != "down"):
        raise InputError(
            "a protected site has one antenna, and hears only downlinks. Leave out --antenna and --direction"
        )
    run = open_run(folder)
    slot = slot_at(run, at)
    if gateway is None:
        (show_json if as_json else _show_site)(_explained_site(run, slot, site or "", sources))
        return
    system, links = run.system, []
    g, direction = gateway_index(gateway, system), direction_of(run, direction_word)
    limit_db = system.radios[direction].limit_db
    for _, measured in run.measurements(range(slot, slot + 1), direction):
        links = explanation.explain(system, measured, g, antenna, sources, direction)
    if as_json:
        show_json({"slot": slot, "gateway": gateway, "direction": direction.word, "limit_db": limit_db, "links": links})
        return
    which = f", {direction.word}link" if system.has_uplink else ""
    print(plain(f"{gateway}, slot {slot}{which}: {len(links)} shown. The limit on I/N is {limit_db:g} dB."))
    for link in links:
        _show(link, _UPLINK_COLUMNS if direction.word == "up" else _DOWNLINK_COLUMNS)


def _explained_site(run: "Run", slot: int, name: str, most: int) -> dict[str, Any]:
    from twin.analysis.explain_site import explain_site, site_index
    from twin.storage.contents.tables import link_measurements

    site = site_index(name, run.system)
    if not len(run.protected(slot)):
        raise InputError(f"the clock jumped over slot {slot}, so nothing was measured in it. Choose another")
    return {"slot": slot, **explain_site(run.system, link_measurements(run.links(slot), run.system), site, most)}


def _show_site(site: Mapping[str, Any]) -> None:
    level = "I/N {in_db:.2f} dB, margin {margin_db:.2f} dB" if math.isfinite(site["in_db"]) else "no interference"
    verdict = "is OVER its limit" if site["exceeded"] else "is within its limit"
    print(plain(f"{site['site']}, slot {site['slot']}, {verdict}: {level.format(**site)}"))
    print(f"  {site_in_words(site)}")
    if site["sources"]:
        columns = {key: form for key, form in _SITE_COLUMNS.items() if site["gain_dbi"] or not key.startswith("site_")}
        show_table([source | {"satellite": f"  {source['satellite']}"} for source in site["sources"]], columns)
    if site["others"]:
        print("  and {others:,} weaker, together {others_in_db:.2f} dB".format(**site))


def _verdict(link: Mapping[str, Any]) -> str:
    if link["working"]:
        return "works"
    if link["failed"]:
        return "FAILS"
    return "is out of step" if link["out_of_step"] else "is unavailable"


def _show(link: Mapping[str, Any], columns: Mapping[str, tuple[str, str]]) -> None:
    facts = [
        "azimuth {azimuth_deg:.1f}°, elevation {elevation_deg:.1f}°, {range_km:,.0f} km",
        "{arc_angle_deg:.1f}° from the arc",
        "{power_dbw:.2f} dBW, C/N {cn_db:.1f} dB, SINR {sinr_db:.1f} dB",
        f"{link['capacity_bps'] / 1e6:,.1f} Mbit/s",
    ]
    remarks = {
        "a fade of {fade_db:.1f} dB": link["fade_db"],
        "distortion takes {distortion_loss_db:.1f} dB off the SINR": link["distortion_loss_db"] >= _NOTICEABLE_DB,
        "air time {airtime_share:.0%}": link["airtime_share"] < 1,
        "unavailable": link["failed"] and not link["available"],
        "rain cuts it for {yearly_outage_share:.3%} of a year": link["yearly_outage_share"],
        "flux margin {pfd_margin_db:.2f} dB": math.isfinite(link["pfd_margin_db"]),
        "other operators give I/N {neighbour_in_db:.2f} dB": math.isfinite(link["neighbour_in_db"]),
    }
    print(plain(f"\nAntenna {link['antenna']}, satellite {link['satellite']}, {_verdict(link)}"))
    print(f"  {'; '.join(facts).format(**link)}")
    if any(remarks.values()):
        print(f"  {'; '.join(text for text, holds in remarks.items() if holds).format(**link)}")
    for carrier in link["carriers"]:
        level = (
            "I/N {in_db:.2f} dB, margin {margin_db:.2f} dB" if math.isfinite(carrier["in_db"]) else "no interference"
        )
        if math.isfinite(carrier["adjacent_in_db"]):
            level += "; adjacent channels give {adjacent_in_db:.2f} dB"
        polarisation = f", {carrier['polarisation']}" if carrier["polarisation"] else ""
        print(f"  Subchannel {{subchannel}} at {{frequency_ghz:g}} GHz{polarisation}: {level}".format(**carrier))
        if carrier["sources"]:
            sender = next(iter(columns))
            show_table([source | {sender: f"  {source[sender]}"} for source in carrier["sources"]], columns)
        if carrier["others"]:
            print("  and {others:,} weaker, together {others_in_db:.2f} dB".format(**carrier))
