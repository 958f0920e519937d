"""Measuring a slot: its links at its first instant, and at its end what they carried. Measuring changes nothing."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats, Ints
from twin.core.columns import pick
from twin.core.limits import MAX_ANTENNAS
from twin.metrics.measurements import GatewayMeasurements, LinkMeasurements, Measurements
from twin.network.geometry import slew_angle_deg
from twin.network.link_table import FULL_POWER
from twin.radio.decibels import from_db, to_db
from twin.radio.interference import aggregate_in
from twin.radio.pfd import pfd_margin_db
from twin.radio.sharing import sharing_counts
from twin.simulation.context import Context
from twin.simulation.geometry import PlacedLinks
from twin.simulation.ground.segment import Transition
from twin.simulation.measuring.bounds import OptimalityBound
from twin.simulation.measuring.meters import Meters, Silences
from twin.simulation.measuring.weather import faded_out
from twin.simulation.state import SlotUnderWay
from twin.simulation.system import System

LinkTerms = dict[str, NDArray[Any]]  # each link's part in some counts, by their names


def measure(
    context: Context,
    change: Transition,
    *,
    fade_db: Floats,
    reported_fade_db: Floats,
    bound: OptimalityBound,
    silences: Silences,
) -> SlotUnderWay:
    """Measure the slot that begins. `reported_fade_db` is that of the slot before, which power control follows."""
    system, geometry, power = context.system, context.geometry, context.system.settings.power
    slot, gateway = change.choice.slot, change.new.gateway
    placed = geometry.links(slot, change.new)
    full_dbw = power.full_dbw(system.radio, system.gateways, geometry.track(placed, power.instants), reported_fade_db)
    links, link_terms = _measure_links(context, placed, change, full_dbw, fade_db)

    graph = geometry.graph(placed, from_db(full_dbw), system.radio.noise_w(fade_db)[gateway])
    as_planned = (
        change.adopted is None
        and len(links) == len(change.choice.links)
        and np.array_equal(links.power_dbw, full_dbw)
        and bool((fade_db <= reported_fade_db)[gateway].all())
    )
    bound = bound.for_slot(len(links), int(links.failed.sum()), as_planned=as_planned)
    slot_terms = {
        "reachable": change.choice.reachable,
        "links_barred": change.choice.links_barred,
        "edges": graph.edges,
        "conflicts": graph.conflicts(links.subchannel),
        "failures_bound": bound.fewest_failures,
        "proved_optimal": bound.is_met,
    }
    ready_us = _ready_us(context, change, links, silences)
    is_faded_out = faded_out(context, slot, fade_db)
    meters = Meters.start(context.now_us, change.new, ready_us, system.gateways.antennas, is_faded_out, context.outages)
    gateways = GatewayMeasurements(fade_db=fade_db, uptime_share=meters.in_service_us, outage_cause=meters.outage_cause)
    return SlotUnderWay(Measurements(links=links, gateways=gateways, terms=link_terms | slot_terms), meters)


def finish_measuring(context: Context, measured: Measurements, meters: Meters) -> Measurements:
    """Add what only the end of a slot decides, and put the links in the order of their gateways and antennas."""
    links, slot_us = measured.links, context.system.slot_us
    airtime_share = meters.carried_us / slot_us
    carries = (airtime_share > 0) & (links.capacity_bps > 0)
    links = replace(links, airtime_share=airtime_share, available=links.available & carries)
    order = np.argsort(links.gateway * (MAX_ANTENNAS + 1) + links.antenna)  # Sums follow it, so equal ones are equal.
    terms = {name: term[order] if isinstance(term, np.ndarray) else term for name, term in measured.terms.items()}
    return Measurements(
        links=links.take(order),
        gateways=replace(
            measured.gateways, uptime_share=meters.in_service_us / slot_us, outage_cause=meters.outage_cause
        ),
        terms=terms | context.log.tallies,
    )


def _measure_links(
    context: Context, placed: PlacedLinks, change: Transition, full_dbw: Floats, fade_db: Floats
) -> tuple[LinkMeasurements, LinkTerms]:
    system, radio, new, range_km = context.system, context.system.radio, change.new, placed.geometry.range_km
    gateway, carriers, coupling = new.gateway, new.carriers, context.geometry.coupling(placed)
    power_dbw = change.adopted.power_dbw if change.adopted else np.minimum(new.power_limit_dbw, full_dbw)
    power_w, noise_w = from_db(power_dbw), radio.noise_w(fade_db)[gateway]
    i_n = aggregate_in(coupling, carriers, power_w, noise_w)
    c_n = radio.carrier_w(gateway, carriers, power_w, range_km) / noise_w
    in_db, sinr = to_db(i_n), c_n / (1 + i_n)
    sinr_db, (azimuth_deg, elevation_deg) = to_db(sinr), placed.look_angles_deg
    continued, changed = change.old_row >= 0, pick(change.old.carriers, change.old_row, 0) != carriers

    neighbour_in_db, harm = np.full(len(new), -np.inf), LinkTerms()
    if system.has_neighbours:
        between_operators = coupling._replace(leakage=radio.leakage_between_operators)
        neighbour_in = aggregate_in(between_operators, carriers, power_w, noise_w)
        neighbour_in_db = to_db(neighbour_in.max(axis=0))
        harm = sharing_counts(c_n, i_n, neighbour_in, radio.limit_db)

    links = LinkMeasurements(
        gateway=gateway,
        antenna=new.antenna,
        satellite=new.satellite,
        subchannel=carriers[0],
        extra_subchannel=carriers[1],
        power_dbw=power_dbw,
        fade_db=fade_db[gateway],
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        range_km=range_km,
        cn_db=to_db(c_n[0]),
        in_db=in_db[0],
        extra_in_db=in_db[1],
        neighbour_in_db=neighbour_in_db,
        pfd_margin_db=pfd_margin_db(radio, gateway, carriers, power_dbw, range_km, elevation_deg),
        yearly_outage_share=_yearly_outage_share(system, gateway, c_n[0] * noise_w, i_n[0] * noise_w),
        sinr_db=sinr_db[0],
        capacity_bps=radio.capacity_bps(gateway, sinr).sum(axis=0) * ~new.out_of_step,
        airtime_share=np.ones(len(new)),
        failed=in_db.max(axis=0) > radio.limit_db,
        available=radio.modem.available(sinr_db.max(axis=0)) & ~new.out_of_step,
        continued=continued,
        switched=continued & changed[0],
        out_of_step=new.out_of_step,
    )
    at_nominal_power = c_n * from_db(radio.power_dbw[gateway] - power_dbw)
    old_limit_dbw = pick(change.old.power_limit_dbw, change.old_row, FULL_POWER)
    return links, harm | {
        "handovers": change.replaced_row >= 0,
        "capacity_bound_bps": radio.capacity_bps(gateway, at_nominal_power).sum(axis=0),
        "extra_changes": continued & changed[1],
        "backed_off": power_dbw < full_dbw,
        "back_off_db": np.maximum(full_dbw - power_dbw, 0),
        "power_changes": continued & (old_limit_dbw != new.power_limit_dbw),
    }


def _yearly_outage_share(system: System, gateway: Ints, carrier_w: Floats, interference_w: Floats) -> Floats:
    if system.climate is None:
        return np.zeros(len(gateway))
    return system.climate.share_exceeding(gateway, system.radio.fade_margin_db(gateway, carrier_w, interference_w))


def _ready_us(context: Context, change: Transition, links: LinkMeasurements, silences: Silences) -> Ints:
    """Return when each link has finished retuning, or slewing from its antenna's last satellite."""
    system, now_us = context.system, context.now_us
    retune_us = np.int64(round(system.settings.signalling.retune_ms * 1000))
    ready_us: Ints = np.maximum(now_us + links.switched * retune_us, silences.until_us_of(change.new.id))
    if system.slew_deg_per_s:
        rows, positions = np.flatnonzero(change.replaced_row >= 0), context.geometry.positions(change.choice.slot)
        old, new = change.old.satellite[change.replaced_row[rows]], links.satellite[rows]
        site_km = system.gateways.position_km[links.gateway[rows]]
        turn_deg = slew_angle_deg(site_km, positions.take(old), positions.take(new))
        ready_us[rows] = now_us + np.rint(turn_deg / system.slew_deg_per_s * 1e6).astype(np.int64)
    return ready_us
