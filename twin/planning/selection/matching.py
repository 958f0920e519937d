"""A minimum-cost matching of the gateways' antennas to the satellites' beams, which some policies share."""

from typing import NamedTuple

import numpy as np

from twin.core.arrays import Floats, Ints, offsets
from twin.core.columns import rank_in_group
from twin.planning.selection.view import View


class Options(NamedTuple):
    """Each pair of a working antenna and a usable row of its gateway. Antennas are numbered across all gateways."""

    antenna: Ints
    row: Ints
    beam: Ints  # that the row would use, numbered from 0


def options_of(view: View, usable: Ints, beams: Ints) -> Options:
    """List the options among the `usable` rows, for satellites with so many `beams` each."""
    beam = np.unique(_deal_beams(view, usable, beams), return_inverse=True)[1]
    gateway = np.repeat(np.arange(len(view.gateways)), view.gateways.antennas)
    first = offsets(np.bincount(view.gateway[usable], minlength=len(view.gateways)))
    counts = np.diff(first)[gateway]
    antenna = np.repeat(np.arange(len(gateway)), counts)
    option = np.repeat(first[gateway] - offsets(counts)[:-1], counts) + np.arange(len(antenna))
    return Options(antenna, usable[option], beam[option])


def cheapest_rows(view: View, options: Options, cost: Floats, idle_cost: float) -> Ints:
    """Return the rows of the cheapest matching, in the order of their antennas.

    Costs are rounded to whole numbers, on which the solver is sure to end. They must be 1 or more.
    """
    from scipy.sparse import csr_array  # It is slow to import, and most runs never need it.
    from scipy.sparse.csgraph import min_weight_full_bipartite_matching

    idle = np.arange(view.gateways.antennas.sum())  # Each antenna may also stay idle, in a column of its own.
    costs = np.rint(np.append(cost, np.full(len(idle), idle_cost)))
    entries = costs, (np.append(options.antenna, idle), np.append(options.beam, options.beam.max() + 1 + idle))
    _, matched = min_weight_full_bipartite_matching(csr_array(entries))
    taken: Ints = options.row[matched[options.antenna] == options.beam]
    return taken


def _deal_beams(view: View, rows: Ints, beams: Ints) -> Ints:
    """Number the beam that each row would use. A satellite's gateways are dealt out to its beams, linked ones first.

    So no gateway can take one satellite twice, which a matching could not otherwise forbid.
    """
    satellite, turn, most = view.satellite[rows], np.zeros(len(rows), np.int64), beams.max(initial=1)
    if most > 1:
        order = np.lexsort((view.range_km[rows], ~view.continued[rows], satellite))
        turn[order] = rank_in_group(satellite[order])
    beam: Ints = satellite * most + turn % beams[satellite]
    return beam
