"""The commands `twin check`, `twin scenarios` and `twin init`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any

import typer

from twin.cli.options import Allocator, AsJson, ScenarioName, Seed, Settings, Slots, overrides_from
from twin.cli.output import note, plain, show_json, show_rows, warn
from twin.cli.protected import site_in_words
from twin.cli.summary import system_rows
from twin.core.errors import InputError
from twin.readers.user_files import user_path
from twin.scenario.bundled import bundled_scenarios, purpose_of


def check(
    scenario: ScenarioName,
    settings: Settings = None,
    slots: Slots = None,
    allocator: Allocator = None,
    seed: Seed = None,
    as_json: AsJson = False,
) -> None:
    """Read and validate a scenario, and show what was understood."""
    from rich.filesize import decimal

    from twin.cli.progress import announce_compiling
    from twin.scenario.building import build_system
    from twin.scenario.loading import load_scenario
    from twin.storage.contents.summary import describe
    from twin.storage.sizing import bytes_per_day

    announce_compiling()
    system = build_system(load_scenario(scenario, overrides_from(settings, slots, allocator, seed)))
    facts, sites = describe(system), system.gateways.rows()
    facts.update(slots=system.scenario.time.slots, bytes_per_day=bytes_per_day(system))
    facts.update(actions=len(system.scenario.script), expectations=len(system.scenario.expect))
    facts.update(feeder_antennas=system.feeder_antennas[0], standby_antennas=int(system.standby_antennas.sum()))
    facts.update(make_before_break=system.settings.selection.make_before_break)
    facts.update(traffic=system.demand and system.demand.document())
    facts.update(protected=system.protected.rows() if system.protected else [])
    for warning in system.inputs.warnings:
        warn(warning)
    if as_json:
        facts["left_out_sets"] = [each._asdict() for each in system.inputs.left_out]
        facts["unused_columns"] = system.inputs.unused_columns
        show_json(facts | {"gateways": sites, "columns": system.inputs.columns, "warnings": system.inputs.warnings})
    else:
        gateways = (
            f"{len(sites):,}, with {system.gateways.antennas.sum():,} antennas; "
            "the first is {name} at latitude {lat_deg:g}, longitude {lon_deg:g}".format(**sites[0])
        )
        disk = f"about {decimal(facts['bytes_per_day'])} a simulated day"
        script = "{actions:,} actions, {expectations:,} expectations".format(**facts)
        rows = system_rows(facts, gateways, facts["slots"]) | _handover_rows(facts) | _traffic_rows(facts["traffic"])
        show_rows(rows | {"Script": script, "Disk": disk})
        if facts["protected"]:
            print("\nProtected sites")
            show_rows({f"  {site['name']}": site_in_words(site) for site in facts["protected"]})
        for source, columns in system.inputs.columns.items():
            print(plain(f"\nColumns of {source}"))
            unused = ", ".join(system.inputs.unused_columns[source])
            show_rows({f"  {field}": heading for field, heading in (columns | {"not used": unused}).items() if heading})


def _handover_rows(facts: Mapping[str, Any]) -> dict[str, str]:
    means = {
        "make-before-break": facts["make_before_break"],
        "{feeder_antennas} feeder antennas on a satellite": facts["feeder_antennas"] > 1,
        "{standby_antennas:,} of the gateways' antennas on standby": facts["standby_antennas"],
    }
    used = "; ".join(text for text, is_used in means.items() if is_used).format(**facts)
    return {"Handover": used} if used else {}


def _traffic_rows(traffic: Mapping[str, Any] | None) -> dict[str, str]:
    if traffic is None:
        return {}
    demand = (
        "{total_gbps:,.10g} Gbit/s at {places:,} places; the largest has {gbps:,.4g} Gbit/s, at latitude {lat_deg:g}, "
    )
    demand = (demand + "longitude {lon_deg:g}").format(**traffic, **traffic["largest"])
    if traffic["factors"] != [1, 1]:
        demand += "; times {:g} to {:g} by the hour".format(*traffic["factors"])
    users = "above {min_elevation_deg:g} degrees; a satellite accepts {satellite_gbps:g} Gbit/s".format(**traffic)
    relay = f"and relays {traffic['relay_gbps']:g} to each neighbour" if traffic["relay_gbps"] else "with no relay"
    return {"Demand": demand, "Users' satellites": f"{users}, {relay}"}


def scenarios() -> None:
    """List the bundled scenarios."""
    show_rows({name: purpose_of(path) for name, path in bundled_scenarios().items()})


def init(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The scenario file to write.")],
    source: Annotated[str, typer.Option("--from", metavar="SCENARIO", help="Where its values come from.")] = "paper",
    settings: Settings = None,
    slots: Slots = None,
    allocator: Allocator = None,
    seed: Seed = None,
) -> None:
    """Write a commented scenario to start from."""
    from twin.api import load
    from twin.scenario.template import commented_toml

    file = user_path(file if file.suffix else f"{file}.toml")  # a bare name could be a bundled scenario's
    scenario = load(source, {"name": file.stem} | overrides_from(settings, slots, allocator, seed))
    try:
        with file.open("x", encoding="utf-8") as new:
            new.write(commented_toml(scenario))
    except OSError as error:
        raise InputError(f"{file} was not written: {error.strerror}. Give a new file in a folder that exists") from None
    note(f"Wrote {file}. Edit it, then: twin run {file}")
    if source == "paper":
        note(
            "It has the paper's downlinks alone. For a real system, start with --from operator, "
            "which needs the extra `weather`."
        )
