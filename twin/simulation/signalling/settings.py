"""How the signalling network behaves, and the deadlines that follow."""

from dataclasses import dataclass
from functools import cached_property

ANSWER_MS = 10  # allowed on top of the round trip before a retry
USUAL_LIGHT_MS = 5  # one way, in low orbit


@dataclass(frozen=True, kw_only=True)
class SignallingSettings:
    """The settings of the scenario's [signalling] table."""

    latency_ms: float
    jitter_ms: float
    loss: float
    retries: int
    timeout_ms: float | None
    commit_lead_ms: float | None
    retune_ms: float

    @cached_property
    def is_ideal(self) -> bool:
        """Whether messages take no time and all arrive, so that none needs a receipt, a confirmation or a timeout."""
        return not (self.latency_ms or self.jitter_ms or self.loss)

    def deadline_us(self, slot: int, slot_us: int) -> int:
        """Return the last time at which a slot's plan may change. A later decision might not reach the satellites."""
        lead_ms = self.commit_lead_ms
        if lead_ms is None:
            hop_ms = 0 if self.is_ideal else self.latency_ms + self.jitter_ms + USUAL_LIGHT_MS
            retries_ms = self.retries * (self.timeout_ms or 2 * hop_ms + ANSWER_MS) if hop_ms else 0
            lead_ms = max(hop_ms, min(hop_ms + retries_ms, slot_us / 3000))
        return slot * slot_us - round(lead_ms * 1000)
