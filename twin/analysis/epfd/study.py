"""A run's EPFD in both directions: the worst victims, the verdict, and all that qualifies it."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

import pyarrow.compute as pc

from twin.analysis.epfd.findings import Finding, WorstMoment
from twin.analysis.epfd.passes import levels_in
from twin.analysis.epfd.search import Question, Search
from twin.analysis.epfd.victims import LowestOrbit, Victim, arc_in_sight_deg, spectrum_of
from twin.analysis.epfd.windows import Span
from twin.core.errors import InputError
from twin.metrics.outages import outage_note
from twin.network.link_table import DOWN, UP, Direction
from twin.radio.regulation.epfd_limits import band_at, dish_wavelengths
from twin.scenario.script.times import utc_text
from twin.storage.run import Run

SILENCING_FAULTS = ("gateway_down", "antenna_down", "satellite_down", "subchannel_blocked")
_BIN_DB = 0.01
_FINALISTS = 4  # of each limit curve, since the search's coarser bins can misjudge their order
_MOST_STEPS = 10**9


@dataclass(frozen=True, kw_only=True)
class Study:
    question: Question
    slots: range
    duration_s: float
    findings: list[Finding]  # the worst victim of each limit curve, worst first
    tried_db: dict[Victim, float]  # the margin of each victim that the search tried
    no_limit_ghz: dict[Direction, list[tuple[float, float]]]
    outage_note: str | None
    had_faults: bool  # which took carriers off the air
    has_neighbours: bool

    def findings_in(self, direction: Direction) -> list[Finding]:
        return [finding for finding in self.findings if finding.victim.direction == direction]

    def margin_db(self, direction: Direction | None = None) -> float | None:
        """Return the least margin, of one direction or of both."""
        findings = self.findings if direction is None else self.findings_in(direction)
        return min((finding.margin_db for finding in findings if finding.margin_db is not None), default=None)

    @property
    def verdict(self) -> str:
        if not any(finding.victim.limit for finding in self.findings):
            return "no_limit"
        if (margin_db := self.margin_db()) is None:
            return "silent"
        if margin_db < 0:
            return "over"
        if self.had_faults:
            return "faults"
        return "too_short" if any(finding.unjudged_shares for finding in self.findings) else "complies"

    @property
    def complies(self) -> bool | None:
        return {"over": False, "complies": True}.get(self.verdict)

    def document(self) -> dict[str, Any]:
        uplink = {"margin_db": self.margin_db(UP), "satellites": [each.document() for each in self.findings_in(UP)]}
        return {
            "margin_db": self.margin_db(),
            "complies": self.complies,
            "verdict": self.verdict,
            "stations": [finding.document() for finding in self.findings_in(DOWN)],
            "uplink": uplink if UP in self.no_limit_ghz else None,
            "no_limit": [
                {"direction": direction.word, "from_ghz": low, "to_ghz": high}
                for direction, ranges in self.no_limit_ghz.items()
                for low, high in ranges
            ],
            "duration_s": self.duration_s,
            "victims_tried": max(len(self.tried_db), len(self.findings)),
            "outage_note": self.outage_note,
        }


def study_epfd(span: Span, question: Question, tell: Callable[[str], None] = lambda _: None) -> Study:
    """Find the worst victim of each limit curve, among those that the question leaves open."""
    run, system = span.run, span.run.system
    slots, had_faults, uptime = _service_in(run, span.slots)
    if not slots:
        raise InputError(f"the clock of {run.path} jumped over all those slots. Give other --from and --to")
    check_question(question, span)
    duration_s, orbit = slots * system.slot_s, LowestOrbit.of(run, span.slots.start)
    findings: list[Finding] = []
    tried_db: dict[Victim, float] = {}
    for direction in _directions(question, run):
        search = Search(span, direction, question, orbit, tell)
        worst: dict[object, Finding] = {}
        for finding in _worst_first(_findings(span, search.worst(_FINALISTS), question.step_s, orbit, duration_s)):
            worst.setdefault(finding.victim.limit, finding)
        findings += worst.values()
        tried_db |= search.margins_db
    by_gateway = run.summary["uptime_by_gateway"] if slots == run.summary["slots"] else None
    return Study(
        question=question,
        slots=span.slots,
        duration_s=duration_s,
        findings=_worst_first(findings),
        tried_db=tried_db,
        no_limit_ghz={radio.direction: spectrum_of(radio)[1] for radio in system.radios},
        outage_note=outage_note(uptime, by_gateway),
        had_faults=had_faults,
        has_neighbours=system.has_neighbours,
    )


def check_question(question: Question, span: Span) -> None:
    """Refuse what cannot be answered, in the words of the command's options."""
    station, gso_lon_deg, dish_m = question.station, question.gso_lon_deg, question.dish_m
    if station and not arc_in_sight_deg(station[0]):
        raise InputError("--station: the arc is under the horizon there. Give a latitude within 81.3° of the equator")
    if station and gso_lon_deg is not None and not Victim(*station, gso_lon_deg, None, 0).sees_the_arc:
        raise InputError(
            f"--gso-lon: {gso_lon_deg:g}° is under the station's horizon. "
            f"Give one within {math.floor(10 * arc_in_sight_deg(station[0])) / 10:g}° of its longitude"
        )
    if step_s := question.step_s:
        from_s, to_s = (slot * span.run.system.slot_s for slot in (span.slots.start, span.slots.stop))
        if not 1 <= math.ceil(to_s / step_s - 1e-6) - math.ceil(from_s / step_s - 1e-6) <= _MOST_STEPS:
            raise InputError(
                f"--step-s: give a step that puts 1 to {_MOST_STEPS:,} samples between {from_s:g} s and {to_s:g} s"
            )
    if dish_m is None:
        return
    frequencies_ghz = [question.frequency_ghz] if question.frequency_ghz else spectrum_of(span.run.system.radio)[0]
    bands = filter(None, (band_at(DOWN, ghz) for ghz in frequencies_ghz))
    sizes_m = sorted({limit.dish_m or 0 for band in bands for limit in band.limits})
    if sizes_m and dish_m not in sizes_m:
        sizes = ", ".join(f"{size_m:g}" for size_m in sizes_m)
        raise InputError(f"--dish-m: Article 22 has no limit for {dish_m:g} m in this band. Give one of {sizes}")
    if question.frequency_ghz and dish_wavelengths(dish_m, question.frequency_ghz) < 20:
        raise InputError("--dish-m: S.1428 has no pattern for a dish under 20 wavelengths wide. Give a larger one")


def _directions(question: Question, run: Run) -> list[Direction]:
    """A frequency belongs to the directions that send on it."""
    if question.frequency_ghz is None:
        return run.system.directions
    covering = [
        radio.direction
        for radio in run.system.radios
        if any(channel.edges_ghz[0] <= question.frequency_ghz <= channel.edges_ghz[1] for channel in radio.channels)
    ]
    return covering or [DOWN]


def _findings(
    span: Span, victims: list[Victim], step_s: float | None, orbit: LowestOrbit, duration_s: float
) -> Iterator[Finding]:
    if not victims:
        return
    system, levels = span.run.system, span.gather(levels_in, victims, orbit, _BIN_DB, step_s)
    for v, victim in enumerate(victims):
        moment, at_s = None, round(float(levels.max_at_s[v]), 6)
        if levels.satellite[v] >= 0:
            time = system.start + timedelta(seconds=at_s)
            moment = WorstMoment(
                at_s=at_s,
                time=utc_text(time, "milliseconds"),
                satellite=system.constellation.names[levels.satellite[v]],
                gateway=system.gateways.names[levels.gateway[v]],
                share_of_sum=float(levels.strongest_share[v]),
            )
        yield Finding(
            victim=victim,
            curve=levels.curve(v),
            moment=moment,
            duration_s=duration_s,
            step_s=max(step_s or 0, orbit.fine_step_s(victim, system.radios[victim.direction])),
            orbit_s=orbit.period_s,
        )


def _worst_first(findings: Iterable[Finding]) -> list[Finding]:
    def rank(finding: Finding) -> tuple[float, float]:
        margin_db = math.inf if finding.margin_db is None else round(finding.margin_db, 6)
        return margin_db, -finding.curve.exceeded_db(0)

    return sorted(findings, key=rank)


def _service_in(run: Run, slots: range) -> tuple[int, bool, float | None]:
    """Return how many of these slots were run, whether a fault took carriers off the air, and the gateways' uptime.

    Rain silences no sender. A satellite or an antenna that failed before these slots may still be down in them.
    """
    count, gateways, in_service, had_faults = 0, 0, 0.0, False
    for tables in run.tables_by_part(("gateways",), slots):
        count, gateways = count + len(tables["slots"]), gateways + len(tables["gateways"])
        in_service += pc.sum(tables["gateways"]["uptime_share"]).as_py() or 0
        had_faults |= len(tables["gateways"].filter(pc.field("outage_cause").isin(SILENCING_FAULTS))) > 0
    for events in run.parts("events", range(run.window.start, slots.stop)):
        struck = pc.field("kind").isin(SILENCING_FAULTS) & (pc.field("slot") >= slots.start)
        had_faults |= len(events.filter(struck | pc.field("kind").isin(("antenna_down", "satellite_down")))) > 0
    return count, had_faults, in_service / gateways if gateways else None
