"""Wrong results of the first release that have since been corrected, so that its runs may replay differently."""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from twin.planning.allocators.registry import ALLOCATORS
from twin.radio.regulation.pfd import overlaps_band
from twin.radio.weather.rain import CIRCULAR_TILT_DEG
from twin.scenario.parts.weather import polarisation_tilt_deg
from twin.scenario.system import BuiltSystem
from twin.simulation.inputs import LiveAction
from twin.simulation.script.actions import Action, ScheduledAction
from twin.simulation.script.faults import MOST_FADES_ADDED_AFRESH
from twin.storage.contents.journal import read_entries
from twin.storage.queries.settings import state_before

if TYPE_CHECKING:
    from twin.storage.run import Run

_NEW_MASKS_GHZ = ((6.7, 7.075), (10.7, 11.7), (19.3, 19.4), (19.6, 19.7), (37.5, 42))
_VERY_MANY_ANTENNAS = 3000


@dataclass(frozen=True)
class Correction:
    sentence: str
    can_apply: Callable[[BuiltSystem, Sequence[Action]], bool]  # to a run of this system, with these actions
    columns: tuple[tuple[str, str], ...] = ()  # the only tables and columns that it can change; by default any


def corrections_for(system: BuiltSystem, actions: Sequence[Action], table: str = "", column: str = "") -> list[str]:
    """Describe the corrections that can explain a difference in a run, in this table and column if given.

    `actions` are the scripted and the live ones. The table "summary" stands for the figures of summary.json.
    """
    return [
        correction.sentence
        for correction in CORRECTIONS
        if (not table or not correction.columns or (table, column) in correction.columns)
        and correction.can_apply(system, actions)
    ]


def actions_of(run: "Run") -> list[Action]:
    """Return all actions. A byte limit shortens the journal, but the first checkpoint has those that last."""
    state = state_before(run, run.window.start)
    kept = [fault.action for fault in state.script.faults]
    kept += [
        entry.message.action for entry in state.bus.in_flight.values() if isinstance(entry.message, ScheduledAction)
    ]
    live = [entry.action for entry in read_entries(run.path) if isinstance(entry, LiveAction)]
    return [*run.system.script, *live, *kept]


def _values(system: BuiltSystem, actions: Iterable[Action], key: str) -> set[object]:
    """Return every value that a key may have in the run."""
    return {system.initial_settings.value_of(key), *(action.value for action in actions if action.key == key)}


def _lasting_fade_in_a_storm(_: BuiltSystem, actions: Sequence[Action]) -> bool:
    rain = [action for action in actions if action.action == "rain"]
    lasting = {(action.gateway, action.at_s) for action in rain if action.for_s is None}
    storms = {(action.gateway, action.at_s, action.at_s + action.for_s) for action in rain if action.for_s}
    return any(
        gateway == where and from_s - 1e-6 <= at_s <= to_s + 1e-6  # times are rounded to the microsecond
        for gateway, at_s in lasting
        for where, from_s, to_s in storms
    )


def _very_many_fades(_: BuiltSystem, actions: Sequence[Action]) -> bool:
    fades = Counter(action.gateway for action in actions if action.action == "rain")
    return max(fades.values(), default=0) > MOST_FADES_ADDED_AFRESH


def _sets_a_flag_or_a_default(system: BuiltSystem, actions: Sequence[Action]) -> bool:
    values = [(system.initial_settings.value_of(action.key), action.for_s) for action in actions if action.key]
    return any(isinstance(value, bool) or (value is None and for_s is not None) for value, for_s in values)


def _power_policy_in_rain(policy: str) -> Callable[[BuiltSystem, Sequence[Action]], bool]:
    def can_apply(system: BuiltSystem, actions: Sequence[Action]) -> bool:
        rains = system.scenario.weather.climate or any(action.action == "rain" for action in actions)
        return rains and policy in _values(system, actions, "power.policy")

    return can_apply


def _may_prove_a_bound(system: BuiltSystem, actions: Sequence[Action]) -> bool:
    return any(name == "exact" or name not in ALLOCATORS for name in _values(system, actions, "allocator.name"))


def _has_a_new_mask(system: BuiltSystem, _: Sequence[Action]) -> bool:
    return any(overlaps_band(system.radio, *band_ghz).any() for band_ghz in _NEW_MASKS_GHZ)


def _is_capped_by_a_new_mask(system: BuiltSystem, actions: Sequence[Action]) -> bool:
    return _has_a_new_mask(system, actions) and any(_values(system, actions, "power.pfd_cap"))


def _climate_at_a_given_height(system: BuiltSystem, _: Sequence[Action]) -> bool:
    return system.scenario.weather.climate and bool(system.gateways.alt_m.any())


def _climate_in_linear_polarisation(system: BuiltSystem, _: Sequence[Action]) -> bool:
    return system.scenario.weather.climate and bool((polarisation_tilt_deg(system.radio) != CIRCULAR_TILT_DEG).any())


def _loses_a_satellite(system: BuiltSystem, _: Sequence[Action]) -> bool:
    end = system.time_of(int(min(system.slots, 10**6)))
    return bool(system.constellation.unplaced(system.constellation.positions(end), end).size)


CORRECTIONS = (
    Correction(
        "A link that carries nothing now counts as neither working nor available.",
        lambda *_: True,
        (
            *(("links", "available"), ("slots", "available"), ("slots", "good_links")),
            *(("summary", "availability"), ("summary", "good_links_mean")),
        ),
    ),
    Correction("Rain without for_s no longer cancels a timed fade at the same gateway.", _lasting_fade_in_a_storm),
    Correction(
        f"The fade that is left of more than {MOST_FADES_ADDED_AFRESH} is now added without rounding errors.",
        _very_many_fades,
        (("events", "fade_db"),),
    ),
    Correction(
        "A set event now writes true, false and default, where it wrote True, False and None.",
        _sets_a_flag_or_a_default,
        (("events", "setting"),),
    ),
    Correction('power.policy = "target-cn" now follows the reported fade.', _power_policy_in_rain("target-cn")),
    Correction("Back-off now keeps power.min_cn_db in the reported fade.", _power_policy_in_rain("back-off")),
    Correction(
        "A lower bound on failures, or an optimum, is now claimed only where it holds for the slot as measured.",
        _may_prove_a_bound,
        (
            *(("slots", "failures_bound"), ("slots", "proved_optimal")),
            *(("summary", "lf_lower_bound"), ("summary", "proved_share")),
        ),
    ),
    Correction(
        "Flux density is now checked against the masks of 47 CFR 25.208 and 25.146(a)(1) in this band.",
        _has_a_new_mask,
        (("links", "pfd_margin_db"), ("slots", "over_pfd"), ("summary", "over_pfd_share")),
    ),
    Correction(
        "power.pfd_cap now keeps to the masks of 47 CFR 25.208 and 25.146(a)(1) in this band.", _is_capped_by_a_new_mask
    ),
    Correction(
        "A satellite that loses its position within a slot is no longer taken to be at the Earth's centre.",
        _loses_a_satellite,
    ),
    Correction(
        'selection.policy = "look-ahead" now finds the cheapest matching without rounding its costs.',
        lambda system, actions: "look-ahead" in _values(system, actions, "selection.policy"),
    ),
    Correction(
        "In a very large and crowded system, the allocators now bound their work.",
        lambda system, _: system.gateways.antennas.sum() > _VERY_MANY_ANTENNAS,
    ),
    Correction("The climate's fades now depend on each site's alt_m.", _climate_at_a_given_height),
    Correction("The climate's fades now depend on the subchannels' polarisation.", _climate_in_linear_polarisation),
)
