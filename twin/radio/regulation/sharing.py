"""The FCC's measures of how much other operators' interference harms a link."""

from typing import Any

from numpy.typing import NDArray

from twin.core.arrays import Floats
from twin.radio.decibels import to_db
from twin.radio.modem import s2131_efficiency

TRIGGER = 0.06  # the ΔT/T at which operators must coordinate, by 47 CFR 25.261
# FCC 24-117: the most that a later system may cost an earlier one.
MOST_THROUGHPUT_LOSS = 0.03
MOST_AVAILABILITY_LOSS = 0.004


def sharing_counts(c_n: Floats, i_n: Floats, neighbour_in: Floats, limit_db: float) -> dict[str, NDArray[Any]]:
    """Return each link's contribution to the slot's counts of interference between operators.

    The arguments are plain ratios as [carrier, link], and `i_n` includes `neighbour_in`. The losses of efficiency
    and availability are those of the first carrier.
    """
    alone_db, shared_db = to_db(c_n[0]), to_db(c_n[0] / (1 + neighbour_in[0]))
    own_in_db = to_db((i_n - neighbour_in).clip(min=0).max(axis=0))
    return {
        "cross_failures": (to_db(i_n.max(axis=0)) > limit_db) & (own_in_db <= limit_db),
        "neighbour_in": neighbour_in.max(axis=0),
        "over_trigger": neighbour_in.max(axis=0) > TRIGGER,
        "efficiency_alone": s2131_efficiency(alone_db),
        "efficiency_lost": s2131_efficiency(alone_db) - s2131_efficiency(shared_db),
        "cut_off": (alone_db >= 0) & (shared_db < 0),
    }
