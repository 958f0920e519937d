"""For how much of a slot each link carries traffic."""

import numpy as np

from twin.core.arrays import Floats, Ints
from twin.network.geometry import slew_angle_deg
from twin.simulation.readings import LinkMeasurements
from twin.simulation.world import World


class Airtime:
    """A link is silent while it slews, retunes or is blocked, after it is dropped, and when it is out of step."""

    def __init__(self, world: World) -> None:
        self._world = world
        self._links: LinkMeasurements | None = None

    def start(self, links: LinkMeasurements) -> None:
        self._links, self._counted_to_us = links, self._world.now_us
        self._carried_us = np.zeros(len(links))
        self._carrying = np.where(links.out_of_step, 0.0, 1.0)  # the share of its carriers
        self._ready_us = self._world.now_us + self._pause_us(links)

    def review(self) -> None:
        """Call it when a fault has begun or ended."""
        if (links := self._links) is None:
            return
        self._count()
        world = self._world
        still_up = [satellite for gateway in world.state.gateways for satellite in gateway.antennas]
        permitted = world.outages.permitted
        carriers = np.stack([links.subchannel, links.extra_subchannel])
        clear = (permitted[links.gateway, carriers - 1] & (carriers > 0)).sum(axis=0) / (carriers > 0).sum(axis=0)
        self._carrying = clear * (np.isin(links.satellite, still_up) & ~links.out_of_step)

    def finish(self) -> Floats:
        """Each link's share of the slot that ends now."""
        assert self._links is not None
        self._count()
        late = self._ready_us > self._world.now_us
        satellites, ready_us = self._links.satellite[late].tolist(), self._ready_us[late].tolist()
        self._world.state.silent_until_us = dict(zip(satellites, ready_us, strict=True))
        self._links = None
        return self._carried_us / self._world.system.slot_us

    def _count(self) -> None:
        now_us = self._world.now_us
        self._carried_us += self._carrying * (now_us - np.clip(self._ready_us, self._counted_to_us, now_us))
        self._counted_to_us = now_us

    def _pause_us(self, links: LinkMeasurements) -> Ints:
        world, scenario = self._world, self._world.system.scenario
        pause_us: Ints = links.switched * np.int64(round(scenario.signalling.retune_ms * 1000))
        if unfinished := world.state.silent_until_us:
            left_us = np.array([unfinished.get(satellite, 0) - world.now_us for satellite in links.satellite.tolist()])
            pause_us = np.maximum(pause_us, left_us.astype(np.int64) * links.continued)
        if scenario.gateways.slew_deg_per_s and world.handovers:
            gateway, old, new = np.array(world.handovers).T
            positions, site_km = world.sky.positions(world.state.slot), world.system.gateways.position_km[gateway]
            turn_deg = slew_angle_deg(site_km, positions.take(old), positions.take(new))
            order = np.argsort(links.satellite)
            rows = order[np.searchsorted(links.satellite, new, sorter=order)]
            pause_us[rows] = np.rint(turn_deg / scenario.gateways.slew_deg_per_s * 1e6)
        return pause_us
