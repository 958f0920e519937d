"""Subchannels, and how much a carrier on one leaks into a receiver on another."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats

_ORTHOGONAL = ({"rhcp", "lhcp"}, {"horizontal", "vertical"})
_TOUCHING_HZ = 1  # Channels that share less than this do not overlap.


class Channel(NamedTuple):
    """One subchannel of one operator's band."""

    centre_ghz: float
    width_hz: float
    path_loss_frequency_ghz: float  # the frequency at which its path loss is taken
    polarisation: str | None = None
    operator: int = 0

    @property
    def edges_ghz(self) -> tuple[float, float]:
        """The lower and the upper edge."""
        return self.centre_ghz - self.width_hz / 2e9, self.centre_ghz + self.width_hz / 2e9


def equal_parts(centre_ghz: float, band_hz: float, parts: int, operator: int = 0) -> list[Channel]:
    """Split a band into equal subchannels. As in the paper, all have the path loss of the band's centre.

    >>> [channel.centre_ghz for channel in equal_parts(20, 500e6, 2)]
    [19.875, 20.125]
    """
    width_hz = band_hz / parts
    centres_ghz = (centre_ghz + (np.arange(parts) - (parts - 1) / 2) * width_hz / 1e9).round(12).tolist()
    return [Channel(part_ghz, width_hz, centre_ghz, None, operator) for part_ghz in centres_ghz]


def overlaps(channels: Sequence[Channel], isolation: float, adjacent_isolation: float = np.inf) -> Floats:
    """Return the share of a carrier on channel s that a receiver on channel v takes in, as [v, s].

    A carrier's spectrum is flat, so this is the shared bandwidth over the carrier's, times the polarisation match.
    `isolation` is the cross-polar isolation as a plain ratio. At least 1 / `adjacent_isolation` also passes between
    channels that have no room for the narrower of them in between.

    >>> overlaps([Channel(20, 100e6, 20, "rhcp"), Channel(20.05, 200e6, 20, "lhcp")], 100).round(6).tolist()
    [[1.0, 0.005], [0.01, 1.0]]
    """
    centre_hz, width_hz = np.array([(channel.centre_ghz * 1e9, channel.width_hz) for channel in channels]).T
    shared_hz = (width_hz[:, None] + width_hz) / 2 - np.abs(centre_hz[:, None] - centre_hz)
    is_adjacent = -shared_hz < np.minimum.outer(width_hz, width_hz) - _TOUCHING_HZ
    shared_hz = np.where(shared_hz > _TOUCHING_HZ, np.minimum(shared_hz, np.minimum.outer(width_hz, width_hz)), 0)
    kinds = list(dict.fromkeys(channel.polarisation for channel in channels))
    kind = [kinds.index(channel.polarisation) for channel in channels]
    matched = np.array([[_polarisation_match(one, other, isolation) for other in kinds] for one in kinds])
    shares: Floats = np.maximum(shared_hz / width_hz, is_adjacent / adjacent_isolation) * matched[np.ix_(kind, kind)]
    return shares


def _polarisation_match(one: str | None, other: str | None, isolation: float) -> float:
    """Return the share of power that passes between two polarisations.

    It is 1 if either is unknown, which is the worst case, and 0.5 between a circular and a linear one.
    """
    if one is None or other is None or one == other:
        return 1
    return 1 / isolation if {one, other} in _ORTHOGONAL else 0.5
