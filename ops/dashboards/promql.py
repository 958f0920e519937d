"""Figures from counters, which miss no slot between scrapes as a gauge does."""

WINDOW = "$__rate_interval"


def rate(counter: str, window: str = WINDOW) -> str:
    return f"rate({counter}[{window}])"


def ratio(part: str, whole: str, window: str = WINDOW) -> str:
    """No sample, rather than NaN, while the whole stands still."""
    return f"{rate(part, window)} / ({rate(whole, window)} > 0)"


def mean(gauge: str, window: str = WINDOW) -> str:
    """The mean over the slots that were scraped, which in real time is all of them."""
    return f"avg_over_time({gauge}[{window}])"


def per_slot(counter: str) -> str:
    """The mean in a slot, whatever the speed. The counter keeps its own labels."""
    return f"{rate(counter)} / on (job, instance) group_left () ({rate('twin_slots_total')} > 0)"
