"""The paper's published figures, each with the rule by which ours is judged.

They are from the text and table II of Liu, Wang, Fang, Wang and Sun, arXiv:2505.12429.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from twin.analysis.reproduce.results import Results
from twin.analysis.reproduce.trials import ANTENNAS, SUBCHANNELS, THRESHOLDS_DB

RULE = (
    "A published value reproduces if ours is within a quarter of it and, for a share, within 5 points of it. "
    "A published bound reproduces if ours keeps to it. "
    "Times and memory depend on the machine and are not judged."
)
# Average LF, time for a slot in ms, memory in MB. The paper's `exact` is Gurobi.
TABLE = {
    "random": (0.6163, 0, 0.02),
    "global": (0.0614, 2, 4.4),
    "head": (0.0120, 445, 47),
    "exact": (0.0077, 100_000, 8000),
    "gg": (0.0116, 6, 5.4),
    "cts": (0.0089, 20, 4.7),
}


@dataclass(frozen=True)
class Claim:
    topic: str
    quantity: str
    paper: str
    ours: str
    reproduced: bool


def _value(topic: str, quantity: str, paper: float, ours: float, form: str = ".2%") -> Claim:
    tolerance = min(paper / 4, 0.05) if 0 < paper <= 1 else abs(paper) / 4
    return Claim(topic, quantity, format(paper, form), format(ours, form), bool(abs(ours - paper) <= tolerance))


def _under(topic: str, quantity: str, bound: float, ours: float, form: str = ".2%") -> Claim:
    return Claim(topic, quantity, f"under {bound:{form}}", format(ours, form), bool(ours < bound))


def _over(topic: str, quantity: str, bound: float, ours: float, form: str = ".2%") -> Claim:
    return Claim(topic, quantity, f"over {bound:{form}}", format(ours, form), bool(ours > bound))


def claims_of(found: Results) -> list[Claim]:
    return [claim for group in (_failures, _settings, _continuity, _decomposition, _capacity) for claim in group(found)]


def _failures(found: Results) -> Iterator[Claim]:
    yield _value("undivided", "LF with no subchannels, 2 antennas", 0.96, found.lf("undivided", "2 antennas"))
    for name, (lf_rate, _, _) in TABLE.items():
        if outcome := found.method(name):
            yield _value("methods", f"LF, {name}", lf_rate, outcome.figures["lf_rate"])
    for baseline in ("look-aside", "power control"):
        yield _over(
            "baselines",
            f"LF, {baseline}, less that of cts",
            0,
            found.lf("undivided", baseline) - found.lf("methods", "cts"),
        )
    clean = float(np.mean(found.trials["antennas"]["8 antennas"].series("lf_rate") == 0))
    yield _over("antennas", "Slots with no failure, cts, 8 antennas", 0.5, clean, ".0%")
    yield _under(
        "antennas",
        "Highest mean LF at any antenna count",
        0.015,
        max(found.lf("antennas", f"{n} antennas") for n in ANTENNAS),
    )


def _settings(found: Results) -> Iterator[Claim]:
    for antennas in (15, 25):
        best_db = min(THRESHOLDS_DB, key=lambda threshold_db: found.lf("threshold", f"{antennas} {threshold_db}"))
        yield _value("threshold", f"Best weak threshold in dB, {antennas} antennas", -13, best_db, "d")
    fewer = [count for count in SUBCHANNELS if count <= 25]
    straightness = np.corrcoef(fewer, [found.lf("subchannels", str(count)) for count in fewer])[0, 1] ** 2
    yield _over("subchannels", 'R² of LF against subchannels, for "almost linear"', 0.95, straightness, ".3f")


def _continuity(found: Results) -> Iterator[Claim]:
    methods = {label: outcome.figures for label, outcome in found.trials["methods"].items()}
    yield _over("continuity", "Links continued", 0.7, methods["cts"]["continued_share"], ".0%")
    yield _over("continuity", "FSR, cts", 0.95, methods["cts"]["fsr"], ".3f")
    yield _under("continuity", "LF, tcfa-cts", 0.011, methods["tcfa-cts p=0.1"]["lf_rate"])
    yield _under("continuity", "FSR, tcfa-cts", 0.015, methods["tcfa-cts p=0.1"]["fsr"], ".4f")
    for name in ("gg", "cts"):
        gap = methods[f"tcfa-{name} p=0.1"]["lf_rate"] - methods[name]["lf_rate"]
        yield _under("continuity", f"LF of tcfa-{name}, less that of {name}", 0.001, gap)


def _decomposition(found: Results) -> Iterator[Claim]:
    for way, saved in (("components", 0.5), ("clusters", 0.7)):
        yield _value("decomposition", f"Time saved by {way}, 25 antennas", saved, found.time_saved(25, way), ".0%")
        cost = found.lf("decomposition", f"25 {way}") - found.lf("decomposition", "25 whole")
        yield _under("decomposition", f'LF that {way} add, for "almost none"', 0.001, cost)


def _capacity(found: Results) -> Iterator[Claim]:
    loss = {name: outcome.figures["capacity_loss"] for name in TABLE if (outcome := found.method(name))}
    yield _value("loss", "Capacity loss, random", 0.08, loss.pop("random"))
    yield _under("loss", "Capacity loss, the worst colouring method", 0.01, max(loss.values()))
    yield _under("loss", "Capacity loss, cts", 0.001, loss["cts"])
    for antennas, gain in ((20, 0.06), (25, 0.17)):
        yield _value(
            "spare", f"Gain from spare subchannels, {antennas} antennas", gain, found.spare_gain(antennas), ".1%"
        )
    for antennas, density in zip(ANTENNAS, (1, 0.995, 0.944, 0.823), strict=True):
        yield _value("density", f"Subgraph density, {antennas} antennas", density, found.density(antennas), ".3f")
