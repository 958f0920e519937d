"""One incident, as a record and in words."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from twin.analysis.presentation.wording import amount_of_bits, counted, duration, listed, numbered, seconds, was
from twin.scenario.script.times import utc_text

BURSTS = ("interference", "uplink_interference", "out_of_step")
# A gateway's lost traffic goes to the first of these causes that holds there.
CAUSES = ("gateway_down", "rain", "antenna_down", "subchannel_blocked", "controller_down", *BURSTS, "satellite_down")
SITE_OVER = "protected_site"  # This cause costs no traffic.


@dataclass(frozen=True, kw_only=True)
class Incident:
    """A span of time in which one cause troubled some gateways or a protected site. Times count from `start`."""

    start: datetime
    cause: str
    from_s: float
    to_s: float  # of an ongoing incident, the end of the last slot seen
    ongoing: bool = False
    gateways: tuple[str, ...] = ()
    lost_bits: float = 0  # the gateways' usual throughput less what they delivered, in both directions
    lost_is_demand: bool = False  # With [traffic], lost_bits is instead the demand that went unserved because of it.
    lost_is_upper_bound: bool = False  # because a gateway's usual throughput has not been seen
    silent_s: float = 0  # the longest that one of the gateways carried nothing, in whole slots
    uplink_silent_s: float = 0  # the same for its uplink, while its downlink went on
    fade_db: float | None = None  # the deepest
    uplink_fade_db: float | None = None  # the deepest that the links met
    antennas: tuple[int, ...] = ()
    subchannels: tuple[int, ...] = ()
    uplink_subchannels: tuple[int, ...] = ()
    satellites: int = 0  # the most that were down at once
    links: int = 0  # the most that failed, or were out of step, in one slot of a burst
    setting: str | None = None  # one that was made just before a burst
    site: str | None = None  # a protected site that was over its limit
    excess_db: float | None = None  # the most by which it was

    @property
    def rank(self) -> tuple[float, float, float]:
        """Sorts the worst first: by traffic lost, then by length."""
        return -self.lost_bits, self.from_s - self.to_s, self.from_s

    def document(self) -> dict[str, Any]:
        """Return the incident as `twin incidents --json` prints it."""
        values = {key: list(value) if isinstance(value, tuple) else value for key, value in vars(self).items()}
        del values["start"]
        return values | {"from": self._utc(self.from_s), "to": self._utc(self.to_s), "text": self.text}

    @property
    def text(self) -> str:
        """The incident in plain sentences: what happened, and what it cost."""
        return self.told(seconds)

    def told(self, moment: Callable[[float], str]) -> str:
        """Return the text, with its times written by `moment`."""
        length = duration(self.to_s - self.from_s)
        when = f"from {moment(self.from_s)} to {moment(self.to_s)} ({length})"
        if self.ongoing:
            when = f"from {moment(self.from_s)} on ({length} so far)"
        if self.site:
            return f"The protected site {self.site} was over its limit {when}, by up to {self.excess_db:.2f} dB."
        after = f", after {self.setting} was set" if self.setting else ""
        return f"{self._what()} {when}{after}. {self._cost()}."

    def _what(self) -> str:
        place = listed(self.gateways, "gateways")
        match self.cause:
            case "gateway_down":
                return f"{place} {was(len(self.gateways))} down"
            case "antenna_down" if self.antennas:
                return f"{numbered('Antenna', self.antennas)} of {place} {was(len(self.antennas))} down"
            case "antenna_down":
                return f"{place} had no working antenna"
            case "subchannel_blocked" if self.subchannels or self.uplink_subchannels:
                kinds = {"subchannel": self.subchannels, "uplink subchannel": self.uplink_subchannels}
                which = ", and ".join(numbered(noun, numbers) for noun, numbers in kinds.items() if numbers)
                return f"{which.capitalize()} {was(len(self.subchannels + self.uplink_subchannels))} blocked at {place}"
            case "subchannel_blocked":
                return f"Every subchannel was blocked at {place}"
            case "rain":
                uplink = f" ({round(self.uplink_fade_db, 1):g} dB in the uplink)" if self.uplink_fade_db else ""
                return f"Rain faded {place} by up to {round(self.fade_db or 0, 1):g} dB{uplink}"
            case "satellite_down":
                return f"{counted(self.satellites, 'satellite')} {was(self.satellites)} down"
            case "controller_down":
                return "The controller was down"
            case "interference":
                return f"Up to {self.links:,} links a slot were over the interference limit at {place}"
            case "uplink_interference":
                return f"Up to {self.links:,} uplinks a slot from {place} were over the interference limit"
        return f"Up to {self.links:,} links a slot had their two ends on different subchannels at {place}"

    def _cost(self) -> str:
        amount = f"{'at most' if self.lost_is_upper_bound else 'about'} {amount_of_bits(self.lost_bits)} of"
        lost = f"{amount if self.lost_bits else 'no'} traffic was lost"
        if self.lost_is_demand:
            lost = f"{amount if self.lost_bits else 'no'} demand went unserved because of it"
        if self.silent_s and self.cause != "gateway_down":
            who = self.gateways[0] if len(self.gateways) == 1 else "The worst hit"
            return f"{who} carried nothing for {duration(self.silent_s)}, and {lost}"
        if self.uplink_silent_s:
            whose = "Its" if len(self.gateways) == 1 else "The worst hit"
            return f"{whose} uplink carried nothing for {duration(self.uplink_silent_s)}, and {lost}"
        return lost[0].upper() + lost[1:]

    def _utc(self, time_s: float) -> str:
        return utc_text(self.start + timedelta(seconds=time_s))
