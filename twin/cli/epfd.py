"""The command `twin epfd`."""

import math
from typing import TYPE_CHECKING, Annotated, Any

import typer

from twin.cli.options import AsJson, First, Folder, Last, slots_between
from twin.cli.output import complain, note, plain, show_json, show_rows, show_table, warn
from twin.core.errors import InputError
from twin.readers.user_files import user_path

if TYPE_CHECKING:
    from twin.analysis.epfd.comply import Compliance
    from twin.analysis.epfd.study import Study

Station = Annotated[str | None, typer.Option(metavar="LAT,LON", help="The earth station. Default: search.")]
GsoLon = Annotated[float | None, typer.Option("--gso-lon", metavar="DEG", help="Its satellite's longitude, east.")]
Dish = Annotated[float | None, typer.Option(metavar="D", help="One reference dish. Default: all of the band's.")]
Frequency = Annotated[float | None, typer.Option(metavar="F", help="One frequency. Default: all that have a limit.")]
Step = Annotated[float | None, typer.Option(metavar="S", help="Sample in even steps. Default: an adaptive clock.")]
Comply = Annotated[
    str | None, typer.Option(metavar="FILE.toml", help="Find an exclusion angle and a power that comply; write them.")
]
Page = Annotated[str | None, typer.Option(metavar="FILE", help="The page. Default: DIR/epfd.html.")]
Scheduler = Annotated[str | None, typer.Option(metavar="ADDRESS", help="Spread windows of the run over this cluster.")]
Workers = Annotated[int | None, typer.Option(metavar="N", min=1, max=256, help="Or over so many local processes.")]


def epfd(
    folder: Folder,
    station: Station = None,
    gso_lon_deg: GsoLon = None,
    dish_m: Dish = None,
    frequency_ghz: Frequency = None,
    step_s: Step = None,
    comply: Comply = None,
    first: First = None,
    last: Last = None,
    out: Page = None,
    scheduler: Scheduler = None,
    workers: Workers = None,
    as_json: AsJson = False,
) -> None:
    """Estimate the EPFD at geostationary networks, against the limits of Article 22. Exits with 1 if it is over."""
    _check_range("--gso-lon", gso_lon_deg, -180, 360)
    _check_range("--dish-m", dish_m, 0.1, 100)
    _check_range("--frequency-ghz", frequency_ghz, 0.1, 300)
    _check_range("--step-s", step_s, 0.0001, 10**9)
    if scheduler is not None and workers:
        raise InputError("--workers is for a local cluster, and --scheduler has its own. Give one of them")
    place = None if station is None else _read_station(station)

    from twin.analysis.epfd import wording
    from twin.analysis.epfd.comply import CannotComplyError, Tuner, check_target, write_scenario
    from twin.analysis.epfd.page import epfd_page
    from twin.analysis.epfd.search import Question
    from twin.analysis.epfd.study import study_epfd
    from twin.analysis.epfd.windows import Span, cluster
    from twin.analysis.presentation.pages import check_page_path, write_page
    from twin.api import open_run
    from twin.cli.progress import announce_compiling

    announce_compiling()
    run = open_run(folder)
    slots = slots_between(run, first, last)
    page = user_path(folder) / "epfd.html" if out is None else user_path(out)
    check_page_path(page, "epfd")
    if comply is not None:
        check_target(user_path(comply))
    question = Question(
        station=place, gso_lon_deg=gso_lon_deg, dish_m=dish_m, frequency_ghz=frequency_ghz, step_s=step_s
    )
    with cluster(scheduler, workers) as client:
        study = study_epfd(Span(run, slots, client), question, note if len(slots) > 100 else lambda _: None)
    document: dict[str, Any] = study.document() | {
        "notes": [*wording.too_short(study), *wording.notes(study)],
        "page": str(page),
    }
    try:
        write_page(page, epfd_page(run, study))
    except InputError as error:  # The answer stands without its page, as for a folder that is read-only.
        warn(str(error))
        document["page"] = None
    if not as_json:
        _show(study, document["page"])

    failed = study.complies is False
    if comply is not None:
        try:
            compliance = Tuner(Span(run, slots), question, note).comply()
        except CannotComplyError as error:
            complain(f"--comply wrote nothing: {error}")
            document["comply"], failed = None, True
        else:
            write_scenario(run.scenario, compliance, user_path(comply))
            document["comply"], failed = compliance.document() | {"file": comply}, False
            if not as_json:
                _show_compliance(compliance, comply)
    if as_json:
        show_json(document)
    raise typer.Exit(int(failed))


def _check_range(option: str, value: float | None, least: float, most: float) -> None:
    if value is not None and not least <= value <= most:
        raise InputError(f"{option}: {value:g} is out of range. Give {least:g} to {most:,}")


def _read_station(text: str) -> tuple[float, float]:
    try:
        lat_deg, lon_deg = map(float, text.split(","))
    except ValueError:
        lat_deg = lon_deg = math.nan
    if not (-90 <= lat_deg <= 90 and -180 <= lon_deg <= 360):
        raise InputError(f"--station {text[:60]}: give a latitude and a longitude in degrees, such as 50.05,-5.18")
    return lat_deg, lon_deg


def _show(study: "Study", page: str | None) -> None:
    from twin.analysis.epfd import wording

    print(wording.headline(study))
    for finding in wording.worst_findings(study):
        print(plain("\n".join(wording.worst_case(finding))))
        print(f"For that victim alone: {wording.options(finding.victim)}")
    if study.findings:
        print()
        show_table(wording.rows(study), wording.COLUMNS)
    lines = ["", *wording.too_short(study), *wording.notes(study), *([f"The page is {page}"] if page else [])]
    print(plain("\n".join(lines)), flush=True)


def _show_compliance(compliance: "Compliance", path: str) -> None:
    from twin.analysis.epfd import wording

    check = compliance.check
    rows = {
        "Setting": str(check.setting),
        "Tuned on": f"slots {compliance.tuned.slots.start} to {check.slots.start - 1}",
        "Checked on": f"slots {check.slots.start} to {check.slots[-1]}. {wording.headline(check.study)}",
    }
    labels = ("Capacity", "Uplink capacity")
    for label, now_bps, before_bps in zip(labels, check.capacity_bps, compliance.capacity_before_bps, strict=False):
        rows[label] = f"{wording.gbps(now_bps)}, where it was {wording.gbps(before_bps)}"
    print()
    show_rows(rows | {"Scenario": path})
