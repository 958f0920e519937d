"""What the trials found, in the paper's terms."""

from collections.abc import Mapping
from dataclasses import dataclass

from twin.analysis.comparing.compare import Outcome


@dataclass(frozen=True)
class Results:
    trials: Mapping[str, Mapping[str, Outcome]]  # without `exact` if its extra is not installed

    def lf(self, trial: str, label: str) -> float:
        return float(self.trials[trial][label].figures["lf_rate"])

    def method(self, name: str) -> Outcome | None:
        return self.trials.get(name, self.trials["methods"]).get(name)

    def spare_gain(self, antennas: int) -> float:
        without, spare = (self.trials["antennas"][f"{antennas} {kind}"].figures for kind in ("antennas", "spare"))
        return float(spare["capacity_bps_mean"] / without["capacity_bps_mean"] - 1)

    def density(self, antennas: int) -> float:
        """Return the mean over gateways of 2 · edges / (n (n - 1)), with idle antennas among the n."""
        outcome = self.trials["antennas"][f"{antennas} antennas"]
        subgraphs = len(outcome.counts) * len(outcome.system.gateways)
        return 2 * outcome.inner_edges / subgraphs / (antennas * (antennas - 1))

    def time_saved(self, antennas: int, way: str, stage: str = "largest_part") -> float:
        """Return the share of time that decomposition saves in a stage, against the whole problem on one thread."""
        outcomes = self.trials["decomposition"]
        part_ms, whole_ms = (
            outcomes[f"{antennas} {way}"].warm_ms(stage),
            outcomes[f"{antennas} whole"].warm_ms("largest_part"),
        )
        return 1 - part_ms / whole_ms if part_ms and whole_ms else float("nan")
