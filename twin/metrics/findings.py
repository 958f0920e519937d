"""Findings: stretches of low residuals, each put down to an antenna, a subchannel or a whole gateway.

The test is a generalised likelihood ratio for a step in Gaussian noise. A suspect, low over a run of slots in which
it has n residuals with the sum S, scores S² / (n σ²). That is the square of a standard normal z if nothing is wrong.

False alarms: the 3,000 antennas of a large system make about 4,000 suspects. Each slot adds WINDOW_SLOTS runs of slots
for each, so two hours of 10 s slots make 2.3e7 tests. At z = 6.5, each fails with the probability 4e-11, and so noise
gives a finding in under 1 in 1,000 such runs. A loss of 2 dB in noise of 0.5 dB reaches z = 9.8 in six slots.

Wrong names: a suspect is cleared when it trails the best score by MARGIN. Whatever the size of the loss, noise puts
the true suspect that far behind a given other with a probability of at most Φ(−√MARGIN) = 3e-5.
"""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import Columns
from twin.metrics.residuals import Residuals

CAUSES = ("antenna", "gateway", "subchannel", "antenna_or_subchannel", "undetermined")
WINDOW_SLOTS = 8  # the last ones that had residuals
LEAST_NOISE_DB = 0.5
LEAST_LOSS_DB = 1.0
THRESHOLD_Z = 6.5
MARGIN = 16
_LEAST_LOW_SLOTS = 3  # Fewer are a glitch.
_SLOTS_UNTIL_UNDETERMINED = 5
_HEALTHY_SCORE = 25  # Noise makes a low suspect look this healthy with a probability of at most Φ(−5) = 3e-7.
_REFERENCE_LOSS_DB = 2.0  # A deep loss that eases to this much is still a loss.


class Suspect(NamedTuple):
    """An antenna or a subchannel of a gateway, or with neither the whole gateway."""

    antenna: int = 0
    subchannel: int = 0


@dataclass(frozen=True, kw_only=True)
class Finding:
    gateway: int
    suspects: tuple[Suspect, ...]  # that the residuals cannot tell apart
    first_slot: int
    last_slot: int  # in which it was seen
    sum_db: float  # of its residuals
    samples: int
    ongoing: bool = True  # until residuals show that it is over, however long none come
    recovered: tuple[Suspect, ...] = ()  # seen healthy since. A later loss at one of them is another finding.

    @property
    def watched(self) -> tuple[Suspect, ...]:
        """The suspects that may still be low."""
        return tuple(suspect for suspect in self.suspects if self.ongoing and suspect not in self.recovered)

    @property
    def cause(self) -> str:
        kinds = sorted("antenna" if a else "subchannel" if c else "gateway" for a, c in self.suspects)
        return name if (name := "_or_".join(kinds)) in CAUSES else "undetermined"

    @property
    def antenna(self) -> int | None:
        return _only([suspect.antenna for suspect in self.suspects if suspect.antenna])

    @property
    def subchannel(self) -> int | None:
        return _only([suspect.subchannel for suspect in self.suspects if suspect.subchannel])

    @property
    def size_db(self) -> float:
        """The mean residual, which is negative."""
        return self.sum_db / self.samples


@dataclass(frozen=True, kw_only=True, eq=False)
class Window(Columns):
    """The recent residuals, from which findings are made."""

    slot: Ints
    gateway: Ints
    antenna: Ints
    subchannel: Ints
    residual_db: Floats

    @classmethod
    def of(cls, residuals: Residuals) -> "Window":
        return cls(
            slot=residuals.measured_slot,
            gateway=residuals.gateway,
            antenna=residuals.antenna,
            subchannel=residuals.subchannel,
            residual_db=residuals.residual_db.round(3),  # More digits would only swell the checkpoints.
        )

    def after(self, residuals: Residuals) -> "Window":
        window = Window.concatenate([self, Window.of(residuals)])
        return window.where(np.isin(window.slot, np.unique(window.slot)[-WINDOW_SLOTS:]))

    def under(self, *suspects: Suspect) -> Bools:
        """Return which of one gateway's residuals any of these suspects would lower."""
        rows = np.zeros(len(self), dtype=bool)
        for antenna, subchannel in suspects:
            rows |= (self.antenna == antenna) | (self.subchannel == subchannel) | (antenna == subchannel == 0)
        return rows


class _Stretch(NamedTuple):
    """The run of slots in which a suspect scores best."""

    score: float
    suspect: Suspect
    rows: Bools
    low_slots: int


def update_findings(findings: tuple[Finding, ...], window: Window) -> tuple[Finding, ...]:
    """Return the findings, oldest first, after new residuals have entered the window."""
    noise_db, updated = estimate_noise_db(window), list(findings)
    recent = [i for i, each in enumerate(findings) if each.ongoing or each.last_slot >= window.slot.min()]
    for gateway in sorted({*_low_gateways(window, noise_db), *(findings[i].gateway for i in recent)}):
        own, here = [i for i in recent if findings[i].gateway == gateway], window.where(window.gateway == gateway)
        for finding in _new_findings(_unexplained(here, [updated[i] for i in own]), gateway, noise_db):
            own.append(len(updated))
            updated.append(finding)
        for i in own:
            if updated[i].ongoing:
                rest = _unexplained(here, [updated[j] for j in own if j != i])
                rest = rest.where(rest.slot >= updated[i].first_slot)
                narrowed = _narrowed(updated[i], rest.where(_covered(rest, updated[i])), noise_db)
                updated[i] = _followed(narrowed, rest, noise_db)
    return tuple(updated)


def estimate_noise_db(window: Window) -> float:
    """Return the noise's standard deviation: LEAST_NOISE_DB, unless the residuals show that it is surely more.

    Each antenna's change from slot to slot has the deviation σ √2, and a lasting loss hardly moves the median size of
    those changes, 0.6745 σ √2. Of n changes, that estimate has the relative error 1.17 / √n.
    """
    ordered = window.take(np.lexsort((window.slot, window.antenna, window.gateway)))
    same_antenna = (np.diff(ordered.gateway) == 0) & (np.diff(ordered.antenna) == 0)
    changes_db = np.abs(np.diff(ordered.residual_db)[same_antenna])
    if not len(changes_db):
        return LEAST_NOISE_DB
    estimate_db = float(np.median(changes_db)) / (0.6745 * math.sqrt(2))
    return max(estimate_db / (1 + 3 * 1.17 / math.sqrt(len(changes_db))), LEAST_NOISE_DB)


def _low_gateways(window: Window, noise_db: float) -> set[int]:
    """Return the gateways at which some suspect passes the threshold, so that only those are looked at closely."""
    slots, column = np.unique(window.slot, return_inverse=True)
    low: set[int] = set()
    for number in (window.antenna, window.subchannel, np.zeros(len(window), np.int64)):
        keys, row = np.unique(window.gateway << 16 | number, return_inverse=True)
        scores = _scores(row, column, window.residual_db, (len(keys), len(slots)), noise_db)
        low.update((keys[scores.max(axis=(1, 2)) >= THRESHOLD_Z**2] >> 16).tolist())
    return low


def _scores(row: Ints, column: Ints, residual_db: Floats, shape: tuple[int, int], noise_db: float) -> Floats:
    """Return the score of each suspect over each run of slots, as [suspect, first slot, slot after the last]."""

    def over_runs(weights: Floats | None) -> Floats:
        by_slot = np.bincount(row * shape[1] + column, weights, shape[0] * shape[1]).reshape(shape)
        so_far = np.pad(by_slot.cumsum(axis=1), ((0, 0), (1, 0)))
        return np.asarray(so_far[:, None, :] - so_far[:, :, None])

    sums, counts = over_runs(residual_db), over_runs(None)
    return np.where((counts > 0) & (sums < 0), sums**2 / np.maximum(counts, 1) / noise_db**2, 0)


def _stretches(window: Window, suspects: list[Suspect], noise_db: float) -> list[_Stretch]:
    """Return the best stretch of each suspect that is low at all, best first."""
    slots, column = np.unique(window.slot, return_inverse=True)
    under = np.array([window.under(suspect) for suspect in suspects])
    row, sample = np.nonzero(under)
    scores = _scores(row, column[sample], window.residual_db[sample], (len(suspects), len(slots)), noise_db)
    found = []
    for suspect, its_rows, its_scores in zip(suspects, under, scores, strict=True):
        if its_scores.max() > 0:
            first, stop = np.unravel_index(its_scores.argmax(), its_scores.shape)
            rows = its_rows & (column >= first) & (column < stop)
            excess_db = np.bincount(column[rows], window.residual_db[rows] + LEAST_LOSS_DB)
            found.append(_Stretch(float(its_scores.max()), suspect, rows, int((excess_db < 0).sum())))
    return sorted(found, key=lambda stretch: -stretch.score)


def _new_findings(window: Window, gateway: int, noise_db: float) -> list[Finding]:
    """Explain one gateway's low residuals, the strongest evidence first."""
    findings = []
    while len(window):
        suspects = [Suspect(antenna=number) for number in np.unique(window.antenna).tolist()]
        suspects += [Suspect(subchannel=number) for number in np.unique(window.subchannel).tolist()]
        stretches = _stretches(window, [Suspect(), *suspects], noise_db)
        stretches = [s for s in stretches if s.score > THRESHOLD_Z**2 - MARGIN and _is_even(window, s.rows, noise_db)]
        if not stretches or stretches[0].score < THRESHOLD_Z**2:
            break
        best = stretches[0]
        rivals = [s for s in stretches if s.score > best.score - MARGIN and (s.rows & best.rows).any()]
        low = window.where(best.rows)
        finding = Finding(
            gateway=gateway,
            suspects=tuple(sorted(rival.suspect for rival in rivals)),
            first_slot=int(low.slot.min()),
            last_slot=int(low.slot.max()),
            sum_db=float(low.residual_db.sum()),
            samples=len(low),
        )
        needed = _SLOTS_UNTIL_UNDETERMINED if finding.cause == "undetermined" else _LEAST_LOW_SLOTS
        if best.low_slots >= needed and finding.size_db <= -LEAST_LOSS_DB:
            findings.append(finding)
        window = window.where(~np.any([rival.rows for rival in rivals], axis=0))
    return findings


def _is_even(window: Window, rows: Bools, noise_db: float) -> bool:
    """Whether no antenna or subchannel among these residuals is plainly healthy. Two bad antennas are not rain."""
    residual_db = window.residual_db[rows]
    health = _health(residual_db, -float(residual_db.mean()), noise_db)
    return all(np.bincount(n[rows], health).max() < _HEALTHY_SCORE for n in (window.antenna, window.subchannel))


def _health(residual_db: Floats, loss_db: float, noise_db: float) -> Floats:
    """Return twice each residual's log likelihood ratio of no loss to this loss."""
    return ((residual_db + loss_db) ** 2 - residual_db**2) / noise_db**2


def _unexplained(window: Window, findings: list[Finding]) -> Window:
    for finding in findings:
        window = window.where(~_covered(window, finding))
    return window


def _covered(window: Window, finding: Finding) -> Bools:
    """Return which residuals a finding accounts for."""
    rows = np.where(window.slot <= finding.last_slot, window.under(*finding.suspects), window.under(*finding.watched))
    return rows & (window.slot >= finding.first_slot)


def _narrowed(finding: Finding, window: Window, noise_db: float) -> Finding:
    """Clear the suspects that have fallen behind, as one does when an antenna changes its subchannel."""
    stretches = _stretches(window, list(finding.suspects), noise_db) if len(finding.suspects) > 1 else []
    if not stretches or stretches[0].score < THRESHOLD_Z**2:
        return finding
    return replace(
        finding, suspects=tuple(sorted(s.suspect for s in stretches if s.score > stretches[0].score - MARGIN))
    )


def _followed(finding: Finding, window: Window, noise_db: float) -> Finding:
    """Extend a finding while a suspect is low, and end it when every suspect has been seen to be healthy."""
    since = window.where(window.slot > finding.last_slot)
    since = since.where(~np.isin(since.slot, _low_slots(since.where(~since.under(*finding.suspects)))))
    health = _health(since.residual_db, min(-finding.size_db, _REFERENCE_LOSS_DB), noise_db)
    scores = {suspect: float(health[since.under(suspect)].sum()) for suspect in finding.watched}
    recovered = (*finding.recovered, *(suspect for suspect, score in scores.items() if score >= _HEALTHY_SCORE))
    finding = replace(finding, recovered=recovered)
    if not finding.watched:
        return replace(finding, ongoing=False)
    lowest = min(finding.watched, key=scores.__getitem__)
    low = since.where(since.under(lowest))
    # A suspect that was off the air may have been mended meanwhile, so one low reading is then not enough.
    if scores[lowest] >= (0 if finding.last_slot + 1 in low.slot else -MARGIN):
        return finding
    sum_db, samples = finding.sum_db + float(low.residual_db.sum()), finding.samples + len(low)
    return replace(finding, last_slot=int(low.slot.max()), sum_db=sum_db, samples=samples, recovered=())


def _low_slots(window: Window) -> list[int]:
    """Return the slots in which most of these residuals are low. Such a slot says nothing of a single suspect."""
    slots, column = np.unique(window.slot, return_inverse=True)
    return list(slots[np.bincount(column, np.sign(window.residual_db + LEAST_LOSS_DB), len(slots)) < 0])


def _only(numbers: list[int]) -> int | None:
    return numbers[0] if len(numbers) == 1 else None
