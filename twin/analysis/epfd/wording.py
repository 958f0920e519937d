"""A study in words, for the terminal and the page alike."""

import math

import numpy as np

from twin.analysis.epfd.findings import Finding
from twin.analysis.epfd.study import Study
from twin.analysis.epfd.victims import Victim
from twin.analysis.presentation.wording import duration, listed
from twin.network.link_table import DOWN, UP

NOT_AN_EXAMINATION = (
    "This is an estimate from the beams that were on the air. "
    "It is not the ITU Bureau's S.1503 examination from masks, which is stricter."
)


def percent(share: float) -> str:
    """Write a share of time as Article 22 does: the percentage for which a level is not exceeded.

    >>> percent(0.02857), percent(0.0000057), percent(0)
    ('97.143 %', '99.99943 %', '100 %')
    """
    digits = 3 - math.floor(math.log10(100 * share)) if share else 0
    return f"{np.format_float_positional(100 * (1 - share), precision=digits, trim='-')} %"


def gbps(rate_bps: float) -> str:
    return f"{np.format_float_positional(rate_bps / 1e9, precision=4, fractional=False, trim='-')} Gbit/s"


def receiver(victim: Victim) -> str:
    return "satellite on the arc" if victim.dish_m is None else f"{victim.dish_m:g} m dish"


def place(victim: Victim) -> str:
    return f"{abs(victim.lat_deg):.2f}° {'NS'[victim.lat_deg < 0]}, {longitude(victim.lon_deg)}"


def longitude(lon_deg: float) -> str:
    return f"{abs(lon_deg):.2f}° {'EW'[lon_deg < 0]}"


def described(victim: Victim) -> str:
    arc, frequency = longitude(victim.gso_lon_deg), f"{victim.frequency_ghz:g} GHz"
    if victim.direction == UP:
        return f"a satellite on the arc at {arc}, pointed at {place(victim)}, at {frequency}"
    return f"a {receiver(victim)} at {place(victim)}, pointed at the arc at {arc}, at {frequency}"


def options(victim: Victim) -> str:
    """Write the options that ask for this victim alone."""
    dish = "" if victim.dish_m is None else f" --dish-m {victim.dish_m:g}"
    return (
        f"--station {victim.lat_deg},{victim.lon_deg} --gso-lon {victim.gso_lon_deg}{dish} "
        f"--frequency-ghz {victim.frequency_ghz}"
    )


def headline(study: Study) -> str:
    margin_db, frequency_ghz = study.margin_db() or 0, study.question.frequency_ghz
    under = f"Nothing is over the limit, by {margin_db:.1f} dB"
    band = "this run's band" if frequency_ghz is None else f"{frequency_ghz:g} GHz"
    return {
        "no_limit": f"Article 22 has no EPFD limit for {band}, so there is nothing to judge.",
        "silent": "Not judged: no carrier was on the air in sight of these victims, at their frequencies.",
        "over": f"Over the limit by {-margin_db:.1f} dB.",
        "faults": f"{under}, but faults kept links off the air, so compliance is not shown.",
        "too_short": f"{under}, but the run is too short to judge every percentage.",
        "complies": f"Complies, with {margin_db:.1f} dB to spare.",
    }[study.verdict]


def worst_case(finding: Finding) -> list[str]:
    """Name a victim, and the link behind its worst moment."""
    if not (moment := finding.moment):
        return []
    link = f"satellite {moment.satellite}, sending to {moment.gateway}"
    if finding.victim.direction == UP:
        link = f"{moment.gateway}, sending to satellite {moment.satellite}"
    return [
        f"The worst case in the {finding.victim.direction.word}link is {described(finding.victim)}.",
        f"Its peak is {finding.max_db:.1f} dB(W/m²) in 40 kHz, at {moment.time} ({moment.at_s:,.2f} s). "
        f"Of that, {moment.share_of_sum:.0%} comes from {link}.",
    ]


def worst_findings(study: Study) -> list[Finding]:
    """Return the worst finding of each direction that has one."""
    return [finding for direction in (DOWN, UP) for finding in study.findings_in(direction)[:1] if finding.moment]


def too_short(study: Study) -> list[str]:
    return [
        f"Too short to judge {listed([percent(share) for share in finding.unjudged_shares], most=99)} of the time "
        f"for the {receiver(finding.victim)} (Table {limit.table}). "
        f"That takes {duration(math.ceil(finding.needed_s(0)))}."
        for finding in study.findings
        if finding.unjudged_shares and (limit := finding.victim.limit)
    ]


def notes(study: Study) -> list[str]:
    """Return all else that qualifies the verdict."""
    found = [
        f"The {direction.word}link has no limit in {listed([f'{a:g} to {b:g} GHz' for a, b in ranges], most=6)}."
        for direction, ranges in study.no_limit_ghz.items()
        if ranges
    ]
    if not all(finding.is_confirmed for finding in study.findings):
        found.append("The uplink's limit in the Ka band, and its reference beam, are unconfirmed.")
    if study.outage_note:
        found.append(study.outage_note)
    if study.had_faults:
        found.append("Faults kept links off the air, so the whole system's EPFD can be higher than this.")
    if study.has_neighbours:
        found.append("The limits bind each system alone, so the neighbours' carriers are left out.")
    if study.question.step_s:
        found.append(f"Samples are {study.question.step_s:g} s apart, and a peak between two is missed.")
    return [*found, NOT_AN_EXAMINATION]


def rows(study: Study) -> list[dict[str, object]]:
    """Return a row for each finding, with the keys of COLUMNS."""
    return [
        {
            "table": limit.table if (limit := finding.victim.limit) else "none",
            "receiver": "arc" if finding.victim.dish_m is None else f"{finding.victim.dish_m:g} m",
            "place": place(finding.victim),
            "arc": longitude(finding.victim.gso_lon_deg),
            "frequency_ghz": finding.victim.frequency_ghz,
            "max_db": finding.max_db,
            "margin_db": finding.margin_db,
            "share": "n/a" if finding.worst_share is None else percent(finding.worst_share),
        }
        for finding in study.findings
    ]


COLUMNS = {
    "table": ("Table", ""),
    "receiver": ("Victim", ""),
    "margin_db": ("Margin, dB", ".1f"),
    "share": ("At", ""),
    "max_db": ("Peak, dB", ".1f"),
    "place": ("Place", ""),
    "arc": ("Arc", ""),
    "frequency_ghz": ("GHz", ".3f"),
}
