"""The search for the exclusion angle and the power that meet the limits with the most capacity.

Each angle is tried on the run's first slots, at the most power that it allows. The best is tuned on the whole run, and
then checked on the times that follow. A check that fails becomes part of the tuning, and the next is on later times.
"""

import math
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, TypeVar

import pyarrow.compute as pc

from twin.analysis.epfd.search import Question
from twin.analysis.epfd.study import Study, study_epfd
from twin.analysis.epfd.windows import Span
from twin.analysis.epfd.wording import gbps
from twin.core.errors import InputError
from twin.network.link_table import Direction
from twin.scenario.building import build_system
from twin.scenario.loading import encode_scenario, load_scenario
from twin.scenario.schema import Scenario
from twin.storage.contents.tables import LINK_TABLES
from twin.storage.disk.files import write_whole
from twin.storage.recording import record
from twin.storage.run import Run

R = TypeVar("R")

RESERVE_DB = 0.5  # kept in hand for times that were not seen
_SLACK_DB = 0.3  # of further margin, which is not worth another trial
_ANGLES_DEG = (0, 5, 10, 15, 20, 25, 30, 40)
_SCAN_SLOTS, _MOST_SLOTS = 60, 720
_MOST_TRIALS, _MOST_CHECKS = 8, 5
_LEAST_POWER_DBW = -100
_POWER_KEYS = ("radio.power_dbw", "uplink.power_dbw")  # by direction


class CannotComplyError(Exception):
    """No setting was found that meets the limits and carries traffic."""


@dataclass(frozen=True, kw_only=True)
class Setting:
    exclusion_deg: float
    power_dbw: tuple[float, ...]  # by direction

    def overrides(self) -> dict[str, object]:
        return {"selection.gso_exclusion_deg": self.exclusion_deg} | dict(
            zip(_POWER_KEYS, self.power_dbw, strict=False)
        )

    def __str__(self) -> str:
        powers = " and ".join(f"{dbw:g} dBW {Direction(d).word}" for d, dbw in enumerate(self.power_dbw))
        return f"{self.exclusion_deg:g}° of exclusion at {powers}"


@dataclass(frozen=True, kw_only=True)
class Trial:
    setting: Setting
    slots: range  # as the run numbers them
    study: Study
    capacity_bps: tuple[float, ...]  # by direction
    highest_dbw: tuple[float, ...]  # the most power that any of our links had


@dataclass(frozen=True, kw_only=True)
class Compliance:
    tuned: Trial
    check: Trial
    capacity_before_bps: tuple[float, ...]  # as the scenario was, on the times of the check
    angles: list[Trial]

    def document(self) -> dict[str, Any]:
        setting, check = self.check.setting, self.check

        def by_direction(key: str, values: tuple[float, ...]) -> dict[str, float | None]:
            return {key: values[0], f"uplink_{key}": values[1] if len(values) > 1 else None}

        return {
            "gso_exclusion_deg": setting.exclusion_deg,
            **by_direction("power_dbw", setting.power_dbw),
            **by_direction("capacity_bps", check.capacity_bps),
            **by_direction("capacity_before_bps", self.capacity_before_bps),
            "tuned_slots": [self.tuned.slots.start, check.slots.start - 1],
            "checked_slots": [check.slots.start, check.slots[-1]],
            "margin_db": check.study.margin_db(),
            "complies": check.study.complies,
            "angles": [
                {"gso_exclusion_deg": trial.setting.exclusion_deg}
                | by_direction("power_dbw", trial.setting.power_dbw)
                | by_direction("capacity_bps", trial.capacity_bps)
                for trial in self.angles
            ],
        }


class Tuner:
    """Runs a scenario with other settings. Trials have no script, so that no fault can make them look better."""

    def __init__(self, span: Span, question: Question, tell: Callable[[str], None]) -> None:
        self._scenario, self._system, self._question, self._tell = span.run.scenario, span.run.system, question, tell
        self._slots = span.slots[:_MOST_SLOTS]
        self._original = Setting(
            exclusion_deg=self._scenario.selection.gso_exclusion_deg,
            power_dbw=tuple(self._scenario.equipment(each)[1].power_dbw for each in self._system.directions),
        )

    def comply(self) -> Compliance:
        angles = self._scan_angles()
        tuned = max(angles, key=lambda trial: (trial.study.complies is not False, sum(trial.capacity_bps)))
        if tuned.slots != self._slots:
            tuned = self._with_most_power(tuned.setting, self._slots)
        if tuned.study.complies is False:
            raise CannotComplyError(f"with {tuned.setting}, the run is still over the limit")
        setting, slots = tuned.setting, self._slots
        for _ in range(_MOST_CHECKS):
            slots = range(slots.stop, slots.stop + len(slots))
            check = self._trial(setting, slots)
            if not all(check.capacity_bps):
                raise CannotComplyError(f"with {setting}, nothing is carried in slots {slots.start} to {slots[-1]}")
            if check.study.complies is not False:
                before_bps = self._in_a_run(self._original, slots, _capacity_bps)
                return Compliance(tuned=tuned, check=check, capacity_before_bps=before_bps, angles=angles)
            setting = replace(setting, power_dbw=tuple(map(min, setting.power_dbw, self._next_power_dbw(check))))
        raise CannotComplyError(f"{_MOST_CHECKS} checks on later times were all over the limit. Tune on a longer run")

    def _scan_angles(self) -> list[Trial]:
        """Widen the angle until full power complies. Capacity can fall with it before it rises."""
        trials: list[Trial] = []
        setting = self._original
        for angle_deg in sorted({*_ANGLES_DEG, setting.exclusion_deg}):
            trials.append(self._with_most_power(replace(setting, exclusion_deg=angle_deg), self._slots[:_SCAN_SLOTS]))
            setting = trials[-1].setting
            if setting.power_dbw == self._original.power_dbw:
                break
        return trials

    def _with_most_power(self, setting: Setting, slots: range) -> Trial:
        """EPFD follows the power decibel for decibel, unless power control holds links under it. Then this repeats."""
        for _ in range(_MOST_TRIALS):
            trial = self._trial(setting, slots)
            power_dbw = self._next_power_dbw(trial)
            if all(-0.15 <= new - old <= _SLACK_DB for new, old in zip(power_dbw, setting.power_dbw, strict=True)):
                break
            setting = replace(setting, power_dbw=power_dbw)
        return trial

    def _next_power_dbw(self, trial: Trial) -> tuple[float, ...]:
        """Return the powers that would leave just the reserve. None is above the scenario's own."""
        powers_dbw = []
        for direction in self._system.directions:
            power_dbw, margin_db = trial.setting.power_dbw[direction], trial.study.margin_db(direction)
            if margin_db is not None:
                if margin_db < 0:  # A cap above every link's power would change nothing.
                    power_dbw = min(power_dbw, trial.highest_dbw[direction])
                power_dbw = math.floor(10 * (power_dbw + margin_db - RESERVE_DB)) / 10
            powers_dbw.append(max(min(power_dbw, self._original.power_dbw[direction]), _LEAST_POWER_DBW))
        return tuple(powers_dbw)

    def _trial(self, setting: Setting, slots: range) -> Trial:
        def measured(run: Run) -> Trial:
            study = study_epfd(Span(run, run.window), self._question)
            return Trial(
                setting=setting,
                slots=slots,
                study=study,
                capacity_bps=_capacity_bps(run),
                highest_dbw=_highest_dbw(run),
            )

        trial = self._in_a_run(setting, slots, measured)
        margin = "no margin" if (margin_db := trial.study.margin_db()) is None else f"margin {margin_db:.1f} dB"
        self._tell(f"Slots {slots.start} to {slots[-1]}, {setting}: {margin}, {gbps(sum(trial.capacity_bps))}")
        return trial

    def _in_a_run(self, setting: Setting, slots: range, measure: Callable[[Run], R]) -> R:
        times = {"time.start": self._system.time_of(slots.start), "time.slots": len(slots)}
        scenario = load_scenario(
            self._scenario, setting.overrides() | times | {"script": [], "expect": [], "records": {}}
        )
        with tempfile.TemporaryDirectory(prefix="twin-epfd-") as scratch:
            folder = Path(scratch) / "run"
            with record(build_system(scenario), folder, may_continue=False) as recording:
                recording.run([])
            return measure(Run(folder))


def _capacity_bps(run: Run) -> tuple[float, ...]:
    ours = run.summary["operators"][0] if run.summary["operators"] else run.summary
    uplink = [run.summary["uplink"]["capacity_bps_mean"]] if run.system.has_uplink else []
    return ours["capacity_bps_mean"], *uplink


def _highest_dbw(run: Run) -> tuple[float, ...]:
    is_ours = pc.field("operator") == run.system.operators[0]
    highest_dbw = []
    for direction in run.system.directions:
        parts = (part.filter(is_ours) for part in run.parts(LINK_TABLES[direction], run.window))
        highest_dbw.append(max((pc.max(part["power_dbw"]).as_py() for part in parts if len(part)), default=math.inf))
    return tuple(highest_dbw)


def check_target(path: Path) -> None:
    """Refuse a file that could not be written, before the search takes its minutes."""
    if path.exists():
        raise InputError(f"--comply: {path} exists, and is not overwritten. Give a new file's name")
    if not path.parent.is_dir():
        raise InputError(f"--comply: there is no folder {path.parent}. Make it, or give another file")


def write_scenario(scenario: Scenario, compliance: Compliance, path: Path) -> None:
    """Write the scenario with the setting found. Scripted changes of selection or power could undo it, and go."""
    check = compliance.check
    document = load_scenario(scenario, check.setting.overrides()).model_dump(exclude_none=True)
    document["script"] = [
        entry for entry in document["script"] if not entry.get("key", "").startswith(("selection.", "power."))
    ]
    heading = (
        f"# Written by twin epfd --comply: {check.setting}.\n"
        f"# Nothing was over the limits in slots {check.slots.start} to {check.slots[-1]}, on which it was not tuned.\n"
    )
    write_whole(path, heading.encode() + encode_scenario(document))
