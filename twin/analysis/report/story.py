"""The opening of a report: what happened, in words."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from twin.analysis.incidents import Incident, finder_after
from twin.analysis.presentation.wording import amount_of_bits, counted, duration, listed, was
from twin.analysis.protected import SiteRecord
from twin.analysis.report.time_series import TimeSeries
from twin.analysis.report.unserved_map import cause_label
from twin.analysis.trigger import trigger_sentence
from twin.metrics.figures import figure
from twin.metrics.measurements import UNSERVED_CAUSES
from twin.storage.run import Run

_MOST_TOLD = 5


@dataclass(frozen=True)
class Story:
    lead: str
    told: list[Incident]  # the worst few, in order of time
    lesser: list[Incident]  # worst first
    omitted: int
    remarks: list[str]  # on what went wrong steadily, and so is no incident


def story_of(
    run: Run, series: TimeSeries | None, gateways: Sequence[Mapping[str, Any]], sites: Sequence[SiteRecord]
) -> Story:
    """`gateways` has each one's name and figures."""
    if series is None:
        return Story("The tables hold no slots.", [], [], 0, [])
    finder = finder_after(run)
    incidents, length = finder.incidents(), duration(series.sums["slots"].sum() * run.summary["slot_s"])
    lead = [_traffic(run.summary), _silence(series, run.summary["slot_s"])]
    lead.append(_incidents(incidents, finder.omitted, length))
    lead.append(_protected_sites(run.summary, sites))
    return Story(
        lead=" ".join(filter(None, lead)),
        told=sorted(incidents[:_MOST_TOLD], key=lambda incident: incident.from_s),
        lesser=incidents[_MOST_TOLD:],
        omitted=finder.omitted,
        remarks=[
            *_steady_troubles(run.summary, gateways, any(not each.site for each in incidents)),
            *_verdicts(run.summary),
        ],
    )


def _traffic(summary: Mapping[str, Any]) -> str | None:
    if summary["carried_share"] is None:
        return None
    offered, carried, share, unserved = (
        figure(name).text(summary[name])
        for name in ("offered_bps_mean", "carried_bps_mean", "carried_share", "unserved_bps_mean")
    )
    if not summary["unserved_bps_mean"]:
        return f"All of the demand, {offered}, was carried."
    cause = cause_label(max(UNSERVED_CAUSES, key=lambda cause: summary[f"{cause}_share"])).lower()
    amounts = f"Of a demand of {offered}, {carried} ({share}) was carried and {unserved} went unserved."
    return f"{amounts} The chief cause: {cause}."


def _protected_sites(summary: Mapping[str, Any], sites: Sequence[SiteRecord]) -> str | None:
    if not summary["protected_over_share"]:
        return None
    if not (over := [site for site in sites if site.over_slots]):
        return "A protected site was over its limit, in slots that the tables no longer keep."
    worst = over[0]
    assert worst.highest_db is not None
    excess = f"by up to {worst.highest_db - worst.limit_db:.2f} dB"
    when = f"in {worst.over_slots:,} of {counted(worst.slots, 'slot')}"
    if len(over) == 1:
        watched = "" if worst.enforce else ", which is only watched,"
        return f"The protected site {worst.name}{watched} was over its limit {when}, {excess}."
    return f"{len(over)} protected sites were over their limits. The worst was {worst.name}: {when}, {excess}."


def _silence(series: TimeSeries, slot_s: float) -> str | None:
    if not series.sums["links"].any():
        return "The network carried nothing: no link was ever on the air."
    if series.silent_slots:
        return f"The whole network carried nothing for {duration(series.silent_slots * slot_s)}."
    return None


def _incidents(incidents: Sequence[Incident], omitted: int, length: str) -> str:
    if not incidents:
        return f"There was no outage, deep fade or burst of failures in {length}."
    count, lost_bits = len(incidents) + omitted, sum(incident.lost_bits for incident in incidents)
    if count == 1:
        return f"There was 1 incident in {length}."
    about = "at most" if any(incident.lost_is_upper_bound for incident in incidents) else "about"
    cost = f"{about} {amount_of_bits(lost_bits)} of traffic" if lost_bits else "no traffic"
    who = f"The worst {len(incidents):,}" if omitted else "Together they"
    which = f" These are the worst {_MOST_TOLD}, in order of time." if count > _MOST_TOLD else ""
    return f"There were {count:,} incidents in {length}. {who} cost {cost}.{which}"


def _steady_troubles(
    summary: Mapping[str, Any], gateways: Sequence[Mapping[str, Any]], has_incidents: bool
) -> list[str]:
    """Links are counted here. A ratio over those on the air would look better for a gateway's outage."""

    def how_often(share: float) -> str:
        links = share * summary["links_mean"]
        if links >= 2:
            return f"{links:,.0f} links in an average slot"
        return f"a link {'once' if (times := round(links * summary['slots'])) == 1 else f'{times:,} times'}"

    remarks = []
    if summary["lf_rate"]:
        worst = max(gateways, key=lambda gateway: (gateway["lf_rate"] or 0) * (gateway["links_mean"] or 0))
        where = f" {worst['name']} had the most failures." if worst["lf_rate"] else ""
        remarks.append(f"Interference over the limit struck {how_often(summary['lf_rate'])}.{where}")
    if summary["uplink"] and summary["uplink"]["lf_rate"]:
        remarks.append(f"In the uplink, interference over the limit struck {how_often(summary['uplink']['lf_rate'])}.")
    if summary["availability"] not in (None, 1) and not has_incidents:
        remarks.append(f"No traffic got through on {how_often(1 - summary['availability'])}.")
    if summary["over_pfd_share"]:
        remarks.append(f"The mask of power flux density was exceeded by {how_often(summary['over_pfd_share'])}.")
    idle = [gateway["name"] for gateway in gateways if not gateway["links_mean"] and gateway["gateway_uptime"] != 0]
    if idle and summary["links_mean"]:
        remarks.append(f"{listed(idle, 'gateways')} never had a link.")
    if findings := summary["telemetry"] and summary["telemetry"]["findings"]:
        places = listed(list(dict.fromkeys(finding["gateway"] for finding in findings)), "gateways")
        remarks.append(f"Telemetry shows a lower SINR than predicted at {places}.")
    if summary["satellites_lost"]:
        lost = f"{counted(summary['satellites_lost'], 'satellite')} {was(summary['satellites_lost'])} lost"
        remarks.append(f"{lost}, as SGP4 failed or an ephemeris ended.")
    return remarks


def _verdicts(summary: Mapping[str, Any]) -> list[str]:
    remarks = []
    judged = [row for row in summary["operators"] if row["within_fcc_criteria"] is not None]
    if harmed := [row["name"] for row in judged if not row["within_fcc_criteria"]]:
        remarks.append(f"{listed(harmed)} lost more to other operators than the FCC's criteria allow.")
    elif judged:
        remarks.append(
            f"What {listed([row['name'] for row in judged])} lost to other operators is within the FCC's criteria."
        )
    if trigger := trigger_sentence(summary["operators"]):
        remarks.append(trigger)
    if count := len(summary["expectations"]):
        failed = sum(not verdict["holds"] for verdict in summary["expectations"])
        if count == 1:
            remarks.append(f"The scenario's expectation {'failed' if failed else 'held'}.")
        else:
            outcome = f"{failed} of the scenario's {count} expectations failed"
            remarks.append(f"{outcome}." if failed else f"The scenario's {count} expectations held.")
    return remarks
