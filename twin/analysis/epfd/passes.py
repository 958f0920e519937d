"""The two passes over a run's slots, each of which reads what was on the air and hands it to a kernel.

The kernels' own modules import nothing that reads a run, because a change to any import compiles them again.
"""

from collections.abc import Sequence

from twin.analysis.epfd.alignments import Alignments, alignments_of
from twin.analysis.epfd.emissions import emissions_in
from twin.analysis.epfd.levels import Levels
from twin.analysis.epfd.summation import levels_of
from twin.analysis.epfd.victims import LowestOrbit, Victim, receivers_for
from twin.network.link_table import Direction
from twin.storage.run import Run


def alignments_in(
    run: Run, slots: range, direction: Direction, station: tuple[float, float] | None, gso_lon_deg: float | None
) -> Alignments:
    radio, gateways = run.system.radios[direction], len(run.system.gateways)
    return alignments_of(emissions_in(run, slots, direction), radio, gateways, station, gso_lon_deg)


def levels_in(
    run: Run, slots: range, victims: Sequence[Victim], orbit: LowestOrbit, bin_db: float, step_s: float | None
) -> Levels:
    radio = run.system.radios[victims[0].direction]
    stretches = emissions_in(run, slots, radio.direction)
    return levels_of(stretches, radio.gain_tables.rows, receivers_for(victims, radio, orbit), bin_db, step_s)
