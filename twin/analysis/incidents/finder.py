"""Finding incidents slot by slot, in memory that does not grow with the run."""

import copy
from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from itertools import product

import numpy as np
import pyarrow as pa

from twin.analysis.gateway_slots import Event, GatewaySlot, GatewaySlotReader
from twin.analysis.incidents.baseline import RunningMean, is_burst, rated_throughput_bps
from twin.analysis.incidents.incident import BURSTS, CAUSES, Incident
from twin.analysis.incidents.lost_demand import LostDemand, TrafficSlot, traffic_slots
from twin.analysis.incidents.sites import SiteIncidents, excesses_db
from twin.core.arrays import Bools, Floats
from twin.metrics.measurements import OUTAGE_CAUSES
from twin.simulation.script.actions import FAULT_OF, Action
from twin.simulation.system import System

MOST_KEPT = 200  # of the incidents that have ended
_FADE_BEGINS_DB, _FADE_ENDS_DB, _CLEAR_SKY_DB = 3, 2, 0.5
_RECOVERY_SLOTS = 2  # Links return with the next selection, which may be that of the slot after next.
_NOTICEABLE_SHARE = 0.1  # of a gateway's usual throughput

_Key = tuple[str, int | None]  # a cause, and its gateway unless it concerns the whole network
_Item = int | str | tuple[int]  # an antenna or a subchannel, a satellite, or a subchannel of the uplink


@dataclass(kw_only=True)
class _Episode:
    """One cause at one place, while it lasts and while the place recovers."""

    from_s: float
    to_s: float
    held: set[_Item] = field(default_factory=set)  # what actions now hold: antennas, subchannels or satellites
    ever_held: set[_Item] = field(default_factory=set)
    struck_in: int | None = None  # the last slot in which an action began or ended it
    last_slot: int = -1  # in which the cause held
    ongoing: bool = True
    peak: float = 0  # the fade in dB, or the number of satellites or links
    gateways: set[int] = field(default_factory=set)
    lost_bits: float = 0
    lost_is_upper_bound: bool = False
    silent_s: float = 0
    uplink_silent_s: float = 0
    uplink_fade_db: float = 0
    setting: str | None = None


class IncidentFinder:
    """Takes a run's tables in order, and knows its incidents so far.

    To begin in the middle of a run, either `copy` a finder that has seen the past, or give the actions `in_force` and
    another finder's `usual_bps`.
    """

    def __init__(self, system: System, in_force: Iterable[Action] = (), usual_bps: Floats | None = None) -> None:
        self._system, self._reader = system, GatewaySlotReader(system.gateways.names)
        unknown = np.full(len(system.gateways), np.nan)
        self._throughput = RunningMean(unknown if usual_bps is None else np.asarray(usual_bps, np.float64))
        self._bad_share = {cause: RunningMean(unknown) for cause in BURSTS}
        self._lost_demand = LostDemand(len(system.gateways)) if system.demand else None
        self._sites = SiteIncidents(system)
        self._rated_bps: Floats | None = None
        self._episodes: dict[_Key, _Episode] = {}
        self._ended: list[Incident] = []
        self._just_ended: list[Incident] = []
        self._last_setting: Event | None = None
        self.omitted = 0  # lesser incidents that were dropped
        for action in in_force:
            event = vars(action) | {"kind": action.action, "time_s": action.at_s, "slot": None}
            for satellite, subchannel in product(action.satellite or [""], action.subchannel or [0]):
                self._follow_fault(event | {"satellite": satellite, "subchannel": subchannel})

    @property
    def usual_bps(self) -> Floats:
        """Each gateway's usual throughput, or NaN if it has not been seen untroubled."""
        return np.where(self._throughput.samples > 0, self._throughput.value, np.nan)

    def copy(self) -> "IncidentFinder":
        """Return an independent finder that has seen the same slots."""
        return copy.deepcopy(self, {id(self._system): self._system, id(self._ended): self._ended.copy()})

    def add(self, tables: Mapping[str, pa.Table], system: System | None = None) -> None:
        """Take the next slots' rows of the tables that `gateway_slots.TABLES` names.

        If elements may have been reloaded since the finder was made, give the `system` that knows their satellites.
        """
        traffic, excesses = traffic_slots(system or self._system, tables), excesses_db(self._system, tables)
        for slot in self._reader.read(tables):
            for event in slot.actions:
                self._follow_fault(event)
                if event["kind"] == "set":
                    self._last_setting = event
            self._follow_gateways(slot)
            self._follow_bursts(slot)
            self._book_losses(slot, next(traffic, None))
            if (excess_db := next(excesses, None)) is not None:
                self._just_ended += self._sites.follow(slot.slot, excess_db)
            self._close_recovered(slot.slot)

    def incidents(self) -> list[Incident]:
        """Return the ongoing incidents and the worst of those that have ended, worst first."""
        open_ones = [self._incident(key, episode) for key, episode in self._episodes.items()]
        return sorted(
            [*self._ended, *_joined(open_ones), *self._sites.open.values()], key=lambda incident: incident.rank
        )

    def _follow_fault(self, event: Event) -> None:
        """Begin or end episodes at the very time of an action. Rain is left to the measured fade."""
        cause, system = FAULT_OF.get(event["kind"]) or event["kind"], self._system
        if cause in ("rain", "set"):
            return
        places: Iterable[int | None] = range(len(system.gateways)) if cause == "subchannel_blocked" else [None]
        if event["gateway"] is not None:
            places = [system.gateways.names.index(event["gateway"])]
        items = {event["antenna"] or event["subchannel"] or event["satellite"] or 0}
        if event["direction"] == "up":
            items = {(event["subchannel"],)}
        if event["shell"]:
            names = system.constellation.names
            items = {names[number] for number in system.constellation.shells.get(event["shell"], ())}
        for place in places:
            episode = self._episodes.get((cause, place))
            if cause == event["kind"]:
                if not (episode and (episode.held or episode.to_s >= event["time_s"])):
                    episode = self._begin((cause, place), event["time_s"])
                episode.held |= items
                episode.ever_held |= items
                episode.peak, episode.struck_in = max(episode.peak, len(episode.held)), event["slot"]
            elif episode and episode.ongoing:
                episode.held -= items
                episode.to_s, episode.struck_in = event["time_s"], event["slot"]

    def _follow_gateways(self, slot: GatewaySlot) -> None:
        """Follow the faults in force, the fades, and any outage that no action accounts for."""
        for (cause, gateway), episode in self._episodes.items():
            is_fading = cause == "rain" and slot.fade_db[gateway] >= _FADE_ENDS_DB
            episode.ongoing = False
            if episode.held or is_fading:
                self._extend((cause, gateway), slot)
            elif episode.struck_in == slot.slot and episode.to_s > slot.slot * self._system.slot_s:
                episode.last_slot = slot.slot
        for gateway in np.flatnonzero(slot.fade_db >= _FADE_BEGINS_DB).tolist():
            self._extend(("rain", gateway), slot)
        for gateway in np.flatnonzero(slot.outage_cause).tolist():
            key = (OUTAGE_CAUSES[slot.outage_cause[gateway]] or "", gateway)
            if key not in self._episodes or self._episodes[key].struck_in != slot.slot:
                self._extend(key, slot)
        for (cause, gateway), episode in self._episodes.items():
            if cause == "rain":
                episode.peak = max(episode.peak, float(slot.fade_db[gateway].item()))
                episode.uplink_fade_db = max(episode.uplink_fade_db, float(slot.uplink_fade_db[gateway].item()))

    def _follow_bursts(self, slot: GatewaySlot) -> None:
        for cause, bad in zip(BURSTS, (slot.failed, slot.uplink_failed, slot.out_of_step), strict=True):
            share = self._bad_share[cause]
            usual = share.value * slot.links
            if not (share.samples.any() and is_burst(bad.sum(), usual.sum(), slot.links.sum())):
                share.add(bad / np.maximum(slot.links, 1), slot.links > 0)
                continue
            is_new, episode = (cause, None) not in self._episodes, self._extend((cause, None), slot)
            episode.peak = max(episode.peak, bad.sum())
            episode.gateways.update(np.flatnonzero(bad > 2 * usual).tolist())
            if is_new and self._last_setting and slot.slot - self._last_setting["slot"] <= _RECOVERY_SLOTS:
                episode.setting = self._last_setting["setting"]

    def _book_losses(self, slot: GatewaySlot, traffic: TrafficSlot | None) -> None:
        """Give each gateway's shortfall to one episode, and let the untroubled gateways teach what is usual."""
        is_free = np.ones(len(slot.links), dtype=bool)
        booked: list[tuple[_Episode, tuple[str, Bools]]] = []
        if self._episodes:
            usual_bps = self._usual_or_rated_bps(slot.slot)
            is_short = slot.delivered_bps < (1 - _NOTICEABLE_SHARE) * usual_bps
            for (cause, gateway), episode in sorted(self._episodes.items(), key=lambda e: _precedence(e, slot)):
                here = np.full(len(is_free), gateway is None and cause not in BURSTS)
                here[list(episode.gateways) if gateway is None else gateway] = True
                here &= is_free & (is_short | (episode.last_slot == slot.slot))
                if here.any():
                    if not traffic:
                        self._book_throughput(cause, episode, slot, np.where(here, usual_bps, 0), here)
                    self._book_silence(episode, slot, np.where(here, usual_bps, 0), here)
                    booked.append((episode, (cause, here)))
                    episode.gateways.update(np.flatnonzero(here & is_short).tolist())
                is_free &= ~here
        is_usual = is_free & (slot.fade_db < _CLEAR_SKY_DB)
        self._throughput.add(slot.delivered_bps, is_usual)
        if self._lost_demand and traffic:
            self._lost_demand.learn(traffic, is_usual)
            lost_bps = self._lost_demand.lost_bps(traffic, [trouble for _, trouble in booked])
            for (episode, _), each_bps in zip(booked, lost_bps, strict=True):
                episode.lost_bits += each_bps * self._system.slot_s

    def _book_throughput(
        self, cause: str, episode: _Episode, slot: GatewaySlot, usual_bps: Floats, here: Bools
    ) -> None:
        # The shortfall keeps its sign, so that ordinary ups and downs cancel.
        short_bps = float((usual_bps - slot.delivered_bps)[here].sum())
        if cause == "satellite_down":  # A satellite takes no more links with it than it has feeder antennas.
            links = np.where(slot.links > 0, slot.links, 1)
            most_bps = episode.peak * max(self._system.feeder_antennas) * float((usual_bps / links).max())
            short_bps = min(max(short_bps, -most_bps), most_bps)
        episode.lost_bits += short_bps * self._system.slot_s
        episode.lost_is_upper_bound |= bool((self._throughput.samples[here] == 0).any())

    def _book_silence(self, episode: _Episode, slot: GatewaySlot, usual_bps: Floats, here: Bools) -> None:
        if episode.last_slot == slot.slot and ((slot.delivered_bps == 0) & (usual_bps > 0)).any():
            episode.silent_s += self._system.slot_s
        elif episode.last_slot == slot.slot and slot.uplink_is_silent[here].any():
            episode.uplink_silent_s += self._system.slot_s

    def _usual_or_rated_bps(self, slot: int) -> Floats:
        if self._throughput.samples.all():
            return self._throughput.value
        if self._rated_bps is None:
            self._rated_bps = rated_throughput_bps(self._system, slot)
        return np.where(self._throughput.samples > 0, self._throughput.value, self._rated_bps)

    def _begin(self, key: _Key, time_s: float) -> _Episode:
        if key in self._episodes:
            self._close(key)
        self._episodes[key] = _Episode(from_s=time_s, to_s=time_s)
        return self._episodes[key]

    def _extend(self, key: _Key, slot: GatewaySlot) -> _Episode:
        """Note that a cause holds to the end of this slot."""
        episode = self._episodes.get(key) or self._begin(key, slot.slot * self._system.slot_us / 1e6)
        episode.to_s, episode.last_slot = (slot.slot + 1) * self._system.slot_us / 1e6, slot.slot
        episode.ongoing = True
        return episode

    def _close(self, key: _Key) -> None:
        self._episodes[key].ongoing = False
        self._just_ended.append(self._incident(key, self._episodes.pop(key)))

    def _close_recovered(self, slot: int) -> None:
        for key in [key for key, episode in self._episodes.items() if slot - episode.last_slot >= _RECOVERY_SLOTS]:
            self._close(key)
        if self._just_ended:
            ended = sorted([*self._ended, *_joined(self._just_ended)], key=lambda incident: incident.rank)
            self._ended, self._just_ended = ended[:MOST_KEPT], []
            self.omitted += len(ended) - len(self._ended)

    def _incident(self, key: _Key, episode: _Episode) -> Incident:
        (cause, gateway), names = key, self._system.gateways.names
        numbers = tuple(sorted(item for item in episode.ever_held if isinstance(item, int)))
        return Incident(
            start=self._system.start,
            cause=cause,
            from_s=episode.from_s,
            to_s=episode.to_s,
            ongoing=episode.ongoing,
            gateways=tuple(names[g] for g in (sorted(episode.gateways) if gateway is None else [gateway])),
            lost_bits=max(episode.lost_bits, 0),
            lost_is_upper_bound=episode.lost_is_upper_bound,
            lost_is_demand=self._lost_demand is not None,
            silent_s=episode.silent_s,
            fade_db=episode.peak if cause == "rain" else None,
            uplink_silent_s=episode.uplink_silent_s,
            uplink_fade_db=episode.uplink_fade_db or None,
            antennas=numbers if cause == "antenna_down" else (),
            subchannels=numbers if cause == "subchannel_blocked" else (),
            uplink_subchannels=tuple(sorted(item[0] for item in episode.ever_held if isinstance(item, tuple))),
            satellites=int(episode.peak) if cause == "satellite_down" else 0,
            links=int(episode.peak) if cause in BURSTS else 0,
            setting=episode.setting,
        )


def _precedence(entry: tuple[_Key, _Episode], slot: GatewaySlot) -> tuple[bool, bool, int]:
    """Sorts first what put a gateway out of service, and last what has ended."""
    (cause, gateway), episode = entry
    is_outage = gateway is not None and OUTAGE_CAUSES[slot.outage_cause[gateway]] == cause
    return not is_outage, episode.last_slot < slot.slot, CAUSES.index(cause)


def _joined(incidents: list[Incident]) -> list[Incident]:
    """Join the incidents that differ only in their gateways and their cost."""
    groups = defaultdict(list)
    for each in incidents:
        common = replace(each, gateways=(), lost_bits=0, lost_is_upper_bound=False, silent_s=0)
        groups[replace(common, uplink_silent_s=0, uplink_fade_db=None)].append(each)
    return [
        replace(
            common,
            gateways=tuple(dict.fromkeys(name for each in group for name in each.gateways)),
            lost_bits=sum(each.lost_bits for each in group),
            lost_is_upper_bound=any(each.lost_is_upper_bound for each in group),
            silent_s=max(each.silent_s for each in group),
            uplink_silent_s=max(each.uplink_silent_s for each in group),
            uplink_fade_db=max(each.uplink_fade_db or 0 for each in group) or None,
        )
        for common, group in groups.items()
    ]
