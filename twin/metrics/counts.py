"""What is counted in a slot, and the figures that follow from any sum of slots."""

import math
from dataclasses import dataclass

# Those that follow from one operator's links alone.
OPERATOR_FIGURES = (
    *("links_mean", "good_links_mean", "lf_rate", "fsr", "capacity_bps_mean", "availability", "back_off_db_mean"),
    *("cross_lf_rate", "neighbour_in_db", "trigger_share", "throughput_loss", "availability_loss"),
)


@dataclass(frozen=True, kw_only=True)
class Counts:
    slots: int = 0
    links: int = 0
    reachable: int = 0
    failures: int = 0
    good_links: int = 0
    available: int = 0
    links_barred: int = 0
    over_pfd: int = 0
    fade_db: float = 0.0
    yearly_outage: float = 0.0
    out_of_step: int = 0
    continued: int = 0
    switches: int = 0
    handovers: int = 0
    edges: int = 0
    conflicts: int = 0
    extra_carriers: int = 0
    extra_changes: int = 0
    backed_off: int = 0
    back_off_db: float = 0.0
    power_changes: int = 0
    failures_bound: int = 0
    proved_optimal: int = 0
    messages: int = 0
    messages_lost: int = 0
    retries: int = 0
    aborts: int = 0
    delivered_bps: float = 0.0
    capacity_bps: float = 0.0
    capacity_bound_bps: float = 0.0
    # What other operators do to these links.
    cross_failures: int = 0
    neighbour_in: float = 0.0
    over_trigger: int = 0
    efficiency_alone: float = 0.0
    efficiency_lost: float = 0.0
    cut_off: int = 0

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(**{name: value + getattr(other, name) for name, value in vars(self).items()})

    def figures(self) -> dict[str, float | None]:
        """
        >>> figures = Counts(slots=2, links=10, failures=1, good_links=9).figures()
        >>> figures["lf_rate"], figures["good_links_mean"], figures["fsr"]
        (0.1, 4.5, None)
        """
        return {
            "links_mean": _ratio(self.links, self.slots),
            "good_links_mean": _ratio(self.good_links, self.slots),
            "served_share": _ratio(self.links, self.reachable),
            "lf_rate": _ratio(self.failures, self.links),
            "fsr": _ratio(self.switches, self.continued),
            "out_of_step_share": _ratio(self.out_of_step, self.links),
            "abort_share": _ratio(self.aborts, self.aborts + self.switches),
            "continued_share": _ratio(self.continued, self.links),
            "handover_rate": _ratio(self.handovers, self.links),
            "extra_share": _ratio(self.extra_carriers, self.links),
            "extra_change_rate": _ratio(self.extra_changes, self.continued),
            "backed_off_share": _ratio(self.backed_off, self.links),
            "back_off_db_mean": _ratio(self.back_off_db, self.links),
            "power_change_rate": _ratio(self.power_changes, self.continued),
            "lf_lower_bound": _ratio(self.failures_bound, self.links),
            "proved_share": _ratio(self.proved_optimal, self.slots),
            "capacity_bps_mean": _ratio(self.capacity_bps, self.slots),
            "delivered_bps_mean": _ratio(self.delivered_bps, self.slots),
            "capacity_loss": _ratio(self.capacity_bound_bps - self.capacity_bps, self.capacity_bound_bps),
            "availability": _ratio(self.available, self.links),
            "yearly_availability": 1 - self.yearly_outage / self.links if self.yearly_outage else None,
            "fade_db_mean": _ratio(self.fade_db, self.links),
            "links_barred_mean": _ratio(self.links_barred, self.slots),
            "over_pfd_share": _ratio(self.over_pfd, self.links),
            "cross_lf_rate": _ratio(self.cross_failures, self.links),
            "neighbour_in_db": 10 * math.log10(self.neighbour_in / self.links) if self.neighbour_in else None,
            "trigger_share": _ratio(self.over_trigger, self.links),
            "throughput_loss": _ratio(self.efficiency_lost, self.efficiency_alone),
            "availability_loss": _ratio(self.cut_off, self.links),
        }


def _ratio(part: float, whole: float) -> float | None:
    return part / whole if whole else None
