"""One page about one run. Its sections are the templates that templates/report/page.html includes."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from twin.analysis.inputs import scenario_text, settings_of, sites_by_operator
from twin.analysis.link_statistics import Figures, LinkStatistics, Tally, link_statistics_of, stretches_of
from twin.analysis.presentation.finding_text import finding_sentence
from twin.analysis.presentation.pages import check_page_path, render, write_page
from twin.analysis.protected import site_records
from twin.analysis.report.events import summarise_events
from twin.analysis.report.expectations import expectation_in_words
from twin.analysis.report.gateway_history import GatewayHistory
from twin.analysis.report.gateway_map import gateway_map
from twin.analysis.report.interference_plot import interference_plot
from twin.analysis.report.protected import protection_panels
from twin.analysis.report.residuals import residual_panel
from twin.analysis.report.story import story_of
from twin.analysis.report.terms import Terms
from twin.analysis.report.time_axis import TimeAxis
from twin.analysis.report.time_plots import TimePlotter, panels_of
from twin.analysis.report.time_series import time_series_of
from twin.analysis.report.unserved_map import unserved_map
from twin.analysis.unserved import unserved_in_run
from twin.metrics.outages import outage_note
from twin.network.link_table import UP
from twin.radio.regulation.sharing import MOST_AVAILABILITY_LOSS, MOST_THROUGHPUT_LOSS
from twin.storage.contents.summary import figures_in
from twin.storage.queries.settings import values_taken
from twin.storage.run import Run

_SHOWN_KEYS = [
    "allocator.name",
    "coexistence.mode",
    "power.policy",
    "power.pfd_cap",
    "selection.gso_exclusion_deg",
    "selection.make_before_break",
]


def write_report(run: Run, path: Path) -> None:
    """Replaces an earlier report, and nothing else."""
    check_page_path(path, "report")
    write_page(path, report_page(run))


def report_page(run: Run) -> str:
    summary, settings, stretches, events = run.summary, settings_of(run), stretches_of(run), summarise_events(run)
    links, limit_db, terms = link_statistics_of(run, stretches), settings["radio"]["limit_db"], Terms()
    taken, slot_s = values_taken(run, settings, _SHOWN_KEYS), summary["slot_s"]
    axis = TimeAxis(run.timeline.start, run.window.start * slot_s, run.window.stop * slot_s)
    series = time_series_of(run, stretches) if stretches else None
    edge_slots, event_slots = series.edge_slots if series else np.zeros(0, int), [e.first_slot for e in events.listed]
    history = GatewayHistory(run, list(links.gateways), edge_slots, event_slots)
    uplinks = link_statistics_of(run, stretches, UP) if summary["uplink"] else None
    gateways = _gateway_rows(run, links, uplinks, history)
    sites = site_records(run, edge_slots) if series else []
    story = story_of(run, series, gateways, sites)
    overall = links.overall.figures() | links.overall.conditions()
    sections = _sections(summary, settings, taken, overall)
    time_plots, residuals = [], residual_panel(run, series) if series else None
    if series:
        plotter = TimePlotter(series, axis, story.told, [occurrence.time_s for occurrence in events.listed])
        panels = panels_of(series, history, [site.name for site in links.gateways], with_gaps="gaps" in sections)
        time_plots = [(panel, plotter.draw(panel)) for panel in panels]
    ours = next(iter(sites_by_operator(run)))
    unserved = unserved_in_run(run, stretches) if summary["carried_share"] is not None and stretches else None
    return render(
        "report/page.html",
        title=f"{summary['name']}: run report",
        summary=summary | figures_in(summary),
        settings=settings,
        taken=taken,
        scenario=scenario_text(run),
        terms=terms,
        axis=axis,
        story=story,
        outage_note=outage_note(summary["gateway_uptime"], summary["uptime_by_gateway"]),
        expectations=[
            (verdict["holds"], partial(expectation_in_words, expectation, verdict["value"], axis, terms))
            for expectation, verdict in zip(run.scenario.expect, summary["expectations"], strict=False)
        ],
        series=series,
        history=history,
        events=events,
        overall=overall,
        gateways=gateways,
        sections=sections,
        carriers_mean=links.carriers / max(sum(map(len, stretches)), 1),
        fcc_limits={"throughput_loss": MOST_THROUGHPUT_LOSS, "availability_loss": MOST_AVAILABILITY_LOSS},
        time_plots=time_plots,
        residual_plot=residuals and (residuals.title, plotter.draw(residuals)),
        sites=sites,
        site_plots=[(panel, plotter.draw(panel)) for panel in protection_panels(series, sites)] if series else [],
        finding_sentence=finding_sentence,
        interference_plot=interference_plot(links.overall.in_db, limit_db) if overall["interfered_share"] else None,
        gateway_map=gateway_map(gateways),
        unserved=unserved,
        unserved_map=unserved and unserved_map(unserved, [row for row in gateways if row["operator"] == ours]),
    )


def _gateway_rows(
    run: Run, links: LinkStatistics, uplinks: LinkStatistics | None, history: GatewayHistory
) -> list[dict[str, Any]]:
    """Return each gateway's name, place and figures: the longest out of service first, and then the highest LF."""
    operator_of = {place: name for name, places in sites_by_operator(run).items() for place in places}
    rows = [
        {**site._asdict(), "operator": operator_of[place], "outages": history.outages(place)}
        | tally.figures()
        | tally.conditions()
        | history.figures(place)
        | (_uplink_figures(uplinks.gateways[site]) if uplinks else {})
        for place, (site, tally) in enumerate(links.gateways.items())
    ]
    return sorted(rows, key=lambda row: (row["gateway_uptime"] or 0, -(row["lf_rate"] or 0), row["lf_rate"] is None))


def _uplink_figures(tally: Tally) -> Figures:
    return {f"uplink_{name}": value for name, value in (tally.figures() | tally.conditions()).items()}


def _sections(
    summary: dict[str, Any], settings: dict[str, Any], taken: dict[str, list[Any]], overall: Figures
) -> set[str]:
    """Those beyond the paper's model that apply: because the scenario or an action asks for it, or it occurred."""
    radio, sites = settings["radio"], settings["gateways"]
    fades = summary["fade_db_mean"] or settings["weather"]["climate"]
    horizons = any("horizon_deg" in site for site in (*sites["sites"], *sites["adjust"]))
    minds_handovers = any(taken["selection.make_before_break"]) or sites.get("slew_deg_per_s")
    minds_handovers = minds_handovers or settings["constellation"].get("feeder_antennas", 1) > 1
    applies = {
        "power": taken["power.policy"] != ["full"] or any(taken["power.pfd_cap"]) or summary["backed_off_share"],
        "channels": radio["channels"] or summary["operators"],
        "availability": fades or radio["capacity"] != "shannon" or summary["availability"] not in (None, 1),
        "climate": settings["weather"]["climate"],
        "barring": any(taken["selection.gso_exclusion_deg"]) or horizons or summary["links_barred_mean"],
        "flux": overall["pfd_margin_db_min"] is not None,
        "operators": summary["operators"],
        "uplink": summary["uplink"],
        "gaps": summary["feeder_gaps"] is not None and (summary["uplink"] or minds_handovers),
    }
    return {name for name, holds in applies.items() if holds and summary["links_mean"] is not None}
