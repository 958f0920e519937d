"""Links given as a list of satellites for each gateway."""

import numpy as np

from twin.network.geometry import links_between
from twin.network.link_table import LinkEnds


def ends_of(satellites):
    return LinkEnds(
        gateway=np.repeat(np.arange(len(satellites)), [len(each) for each in satellites]),
        satellite=np.array([satellite for each in satellites for satellite in each], np.int64),
    )


def form_links(satellites, position_km, gateways):
    counts = np.array([len(each) for each in satellites], np.int64)
    return links_between(counts, ends_of(satellites).satellite, position_km, gateways)
