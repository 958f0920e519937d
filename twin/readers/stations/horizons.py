"""Check and sort the points of a horizon profile. Their order tells the two sides of a vertical step apart."""

from collections.abc import Sequence
from itertools import pairwise

Points = list[list[float]]


def checked_points(points: Points) -> Points:
    """Return the points, or raise a ValueError if an azimuth or an elevation is out of range."""
    if not all(0 <= azimuth_deg <= 360 and -90 <= elevation_deg <= 90 for azimuth_deg, elevation_deg in points):
        raise ValueError("must be pairs of an azimuth from 0 to 360 and an elevation up to 90")
    return points


def clockwise_from_north(points_deg: Sequence[Sequence[float]]) -> Points:
    """Sort pairs of azimuth and elevation that start anywhere and go round either way, or raise a ValueError.

    >>> clockwise_from_north([[180, 5], [180, 40], [90, 40], [90, 5], [0, 5]])
    [[0, 5], [90, 5], [90, 40], [180, 40], [180, 5]]
    """
    points = checked_points([list(point) for point in points_deg])
    rising = sorted(points, key=lambda point: point[0])
    has_steps = any(one[0] == other[0] and one != other for one, other in pairwise(rising))
    if points == rising or not has_steps:
        return rising
    clockwise, anticlockwise = _from_north(points), _from_north(points[::-1])
    if clockwise and anticlockwise:
        # Two azimuths show no direction. Clockwise is the custom, and is beyond doubt if it is also the short way.
        if 0 < (points[-1][0] - points[0][0]) % 360 < 180:
            return clockwise
        raise ValueError("may go round either way, as it has only two azimuths. List them rising from 0 to 360")
    if found := clockwise or anticlockwise:
        return found
    raise ValueError("has a step, but its azimuths do not go round in one direction. List them rising from 0 to 360")


def _from_north(points: Points) -> Points | None:
    """Return the points with rising azimuths, if they go clockwise at most once round."""
    falls = [index for index in range(len(points)) if points[index][0] < points[index - 1][0]]
    return points[falls[0] :] + points[: falls[0]] if len(falls) == 1 else None
