"""Measuring what is on the air, whatever the controller intended."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Bools, Floats, Ints, Shorts
from twin.metrics.counts import Counts
from twin.network.geometry import look_angles_deg
from twin.radio.decibels import from_db, to_db
from twin.radio.interference import aggregate_in
from twin.radio.pfd import pfd_margin_db
from twin.radio.sharing import sharing_counts
from twin.scenario.system import System
from twin.simulation.bounds import proof_of_slot
from twin.simulation.power import full_power_dbw
from twin.simulation.readings import LinkMeasurements
from twin.simulation.sky import Scene
from twin.simulation.state import Tuning
from twin.simulation.weather import measure_fade_db, reported_fade_db
from twin.simulation.world import World

Terms = dict[str, NDArray[Any]]  # for some of the fields of `Counts`, each link's part


class Measurement(NamedTuple):
    links: LinkMeasurements  # without their air time, which the end of the slot decides
    counts: Counts
    operators: list[Counts]  # of each one's links
    fade_db: Floats  # of each gateway


class _Settings(NamedTuple):
    """Of each link in a scene."""

    carriers: Shorts  # the first and the extra, with 0 for none
    told_dbw: Floats  # infinite for full power

    @classmethod
    def of(cls, scene: Scene, gateways: list[Tuning]) -> "_Settings":
        carriers = scene.numbers([g.subchannels for g in gateways]), scene.numbers([g.extras for g in gateways])
        return cls(np.stack(carriers), scene.column([g.powers_dbw for g in gateways], np.inf))


def measure(world: World, before: list[Tuning], chosen_links: int) -> Measurement:
    """`before` is each gateway up to the boundary, and `chosen_links` is how many links they meant to have."""
    system, state = world.system, world.state
    scene = world.sky.scene(state.slot, [list(gateway.subchannels) for gateway in state.gateways])
    now = _Settings.of(scene, [gateway.tuning for gateway in state.gateways])
    reported_db = reported_fade_db(world)  # read before this slot is measured, so that it is what the plan knew
    full_dbw = full_power_dbw(system, world.sky, scene, reported_db)
    fade_db = measure_fade_db(world)
    readings, terms = _read(world, scene, now, _Settings.of(scene, before), full_dbw, fade_db)
    graph = world.sky.graph(scene, from_db(full_dbw), system.radio.noise_w(fade_db)[scene.links.gateway])
    proof = proof_of_slot(
        state.proof, readings, chosen_links=chosen_links, full_dbw=full_dbw, reported_fade_db=reported_db
    )

    order = np.lexsort((readings.antenna, readings.gateway))  # sums too go in this order, so equal ones are equal
    readings, terms = readings.take(order), {name: term[order] for name, term in terms.items()}
    counts = Counts(
        slots=1,
        reachable=state.reachable,
        links_barred=state.links_barred,
        handovers=len(world.handovers),
        edges=graph.edges,
        conflicts=graph.conflicts(now.carriers[0]),
        failures_bound=proof.fewest_failures,
        proved_optimal=int(proof.optimal),
        **_sums(terms, slice(None)),
    )
    operator = system.gateways.operator[readings.gateway]
    operators = range(len(system.scenario.operators) if system.scenario.neighbours else 0)
    return Measurement(readings, counts, [Counts(slots=1, **_sums(terms, operator == k)) for k in operators], fade_db)


def _sums(terms: Terms, rows: slice | Bools) -> dict[str, Any]:
    return {name: term[rows].sum().item() for name, term in terms.items()}


def _read(
    world: World, scene: Scene, now: _Settings, before: _Settings, full_dbw: Floats, fade_db: Floats
) -> tuple[LinkMeasurements, Terms]:
    system, radio, links, gateway = world.system, world.system.radio, scene.links, scene.links.gateway
    carriers, coupling = now.carriers, world.sky.coupling(scene)
    power_dbw = np.minimum(now.told_dbw, full_dbw)
    power_w, noise_w = from_db(power_dbw), radio.noise_w(fade_db)[gateway]
    i_n = aggregate_in(coupling, carriers, power_w, noise_w)
    c_n = radio.carrier_w(gateway, carriers, power_w, links.range_km) / noise_w
    in_db, sinr = to_db(i_n), c_n / (1 + i_n)
    azimuth_deg, elevation_deg = look_angles_deg(links, system.gateways)
    out_of_step = np.isin(links.satellite, [s for each in world.state.gateways for s in each.out_of_step])
    continued, changed = before.carriers[0] > 0, before.carriers != carriers

    neighbour_in, harm = np.zeros_like(i_n), Terms()
    if system.scenario.neighbours:
        between = coupling._replace(leakage=radio.leakage_between_operators)
        neighbour_in = aggregate_in(between, carriers, power_w, noise_w)
        harm = sharing_counts(c_n, i_n, neighbour_in, radio.limit_db)

    readings = LinkMeasurements(
        gateway=gateway,
        antenna=scene.numbers([each.antennas for each in world.state.gateways]),
        satellite=links.satellite,
        subchannel=carriers[0],
        extra_subchannel=carriers[1],
        power_dbw=power_dbw,
        fade_db=fade_db[gateway],
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        range_km=links.range_km,
        cn_db=to_db(c_n[0]),
        in_db=in_db[0],
        extra_in_db=in_db[1],
        neighbour_in_db=to_db(neighbour_in.max(axis=0)),
        pfd_margin_db=pfd_margin_db(radio, gateway, carriers, power_dbw, links.range_km, elevation_deg),
        yearly_outage_share=_yearly_outage_share(system, gateway, c_n[0] * noise_w, i_n[0] * noise_w),
        sinr_db=to_db(sinr[0]),
        capacity_bps=radio.capacity_bps(gateway, sinr).sum(axis=0) * ~out_of_step,
        airtime_share=np.ones(len(links)),
        failed=in_db.max(axis=0) > radio.limit_db,
        available=radio.modem.available(to_db(sinr.max(axis=0))) & ~out_of_step,
        continued=continued,
        switched=continued & changed[0],
        out_of_step=out_of_step,
    )
    at_full_power = c_n * from_db(radio.power_dbw[gateway] - power_dbw)
    unrecorded = {
        "capacity_bound_bps": radio.capacity_bps(gateway, at_full_power).sum(axis=0),
        "extra_changes": continued & changed[1],
        "backed_off": power_dbw < full_dbw,
        "back_off_db": full_dbw - power_dbw,
        "power_changes": continued & (before.told_dbw != now.told_dbw),
    }
    return readings, _terms(readings) | unrecorded | harm


def _yearly_outage_share(system: System, gateway: Ints, carrier_w: Floats, interference_w: Floats) -> Floats:
    if system.climate is None:
        return np.zeros(len(gateway))
    return system.climate.share_exceeding(gateway, system.radio.fade_margin_db(gateway, carrier_w, interference_w))


def _terms(links: LinkMeasurements) -> Terms:
    return {
        "links": np.ones(len(links), dtype=bool),
        "failures": links.failed,
        "good_links": ~links.failed & ~links.out_of_step,
        "available": links.available,
        "out_of_step": links.out_of_step,
        "continued": links.continued,
        "switches": links.switched,
        "extra_carriers": links.extra_subchannel > 0,
        "capacity_bps": links.capacity_bps,
        "fade_db": links.fade_db,
        "yearly_outage": links.yearly_outage_share,
        "over_pfd": links.pfd_margin_db < 0,
    }
