"""One page about one run."""

from pathlib import Path
from typing import Any

from twin.analysis.inputs import scenario_text, settings_of
from twin.analysis.link_statistics import Figures, digest, stretches_of
from twin.analysis.pages import embed, render
from twin.analysis.report.plots import TimePlots, gateway_map, interference_plot
from twin.analysis.report.time_series import summarise_events, time_series_of
from twin.analysis.wording import in_words
from twin.core.errors import InputError
from twin.radio.sharing import MOST_AVAILABILITY_LOSS, MOST_THROUGHPUT_LOSS
from twin.storage.files import write_whole
from twin.storage.run import Run
from twin.storage.settings import values_taken

_SIGNATURE = b'<meta name="generator" content="twin report">'
_MOST_WORST = 10
_SHOWN_KEYS = ["allocator.name", "coexistence.mode", "power.policy", "power.pfd_cap", "selection.gso_exclusion_deg"]


def write_report(run: Run, path: Path) -> None:
    """Replaces an earlier report, and nothing else."""
    try:
        _refuse_other_files(path)
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None
    page = report_page(run).encode()
    try:
        write_whole(path, page)
    except OSError as error:
        raise _unwritable(path, error) from None


def report_page(run: Run) -> str:
    settings, stretches, happenings = settings_of(run), stretches_of(run), summarise_events(run)
    links, limit_db = digest(run, stretches), settings["radio"]["limit_db"]
    taken = values_taken(run, settings, _SHOWN_KEYS)
    course = time_series_of(run, stretches) if stretches else None
    plots = TimePlots(course, happenings.actions) if course else None
    figures = {site: tally.figures() | tally.conditions() for site, tally in links.gateways.items()}
    ranked = sorted(figures, key=lambda site: (-(figures[site]["lf_rate"] or 0), figures[site]["lf_rate"] is None))
    worst = [site for site in ranked[:_MOST_WORST] if figures[site]["lf_rate"]]
    overall = links.overall.figures() | links.overall.conditions()
    return render(
        "report.html",
        title=f"{run.summary['name']}: run report",
        in_words=in_words,
        summary=run.summary,
        settings=settings,
        taken=taken,
        slots_planned=settings["time"]["slots"],
        limit_db=limit_db,
        scenario=scenario_text(run),
        course=course,
        happenings=happenings,
        overall=overall,
        gateways=[(site.name, figures[site]) for site in ranked],
        worst=len(worst),
        sections=_sections(run.summary, settings, taken, overall),
        carriers_mean=links.carriers / max(links.overall.counts.slots, 1),
        fcc_limits={"throughput": MOST_THROUGHPUT_LOSS, "availability": MOST_AVAILABILITY_LOSS},
        time_plots={title: embed(png) for title, png in (plots.draw() if plots else {}).items()},
        section_plots={title: embed(png) for title, png in (plots.draw_for_sections() if plots else {}).items()},
        interference_plot=embed(interference_plot(links.overall, limit_db)) if overall["interfered_share"] else None,
        gateway_map=embed(gateway_map(links, worst)),
    )


def _sections(
    summary: dict[str, Any], settings: dict[str, Any], taken: dict[str, list[Any]], overall: Figures
) -> set[str]:
    """Those beyond the paper's model that apply: because the scenario or an action asks for it, or it occurred."""
    radio, sites = settings["radio"], settings["gateways"]
    fades = summary["fade_db_mean"] or settings["weather"]["climate"]
    horizons = any("horizon_deg" in site for site in (*sites["sites"], *sites["adjust"]))
    applies = {
        "power": taken["power.policy"] != ["full"] or any(taken["power.pfd_cap"]) or summary["backed_off_share"],
        "channels": radio["channels"] or summary["operators"],
        "availability": fades or radio["capacity"] != "shannon" or summary["availability"] not in (None, 1),
        "fades": fades,
        "barring": any(taken["selection.gso_exclusion_deg"]) or horizons or summary["links_barred_mean"],
        "flux": overall["pfd_margin_db_min"] is not None,
        "operators": summary["operators"],
    }
    return {name for name, holds in applies.items() if holds and summary["links_mean"] is not None}


def _refuse_other_files(path: Path) -> None:
    if path.is_file():
        with path.open("rb") as file:
            if _SIGNATURE not in file.read(1024):
                raise InputError(f"{path} is not a report of the twin's, and is not overwritten. Choose another --out")
    elif path.exists():
        raise InputError(f"{path} is not a file. Give --out a file's name, such as report.html")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path} cannot be written: {error.strerror}. Choose another --out")
