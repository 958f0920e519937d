"""Measuring a slot: its links at its first instant, and at its end what they carried. Measuring changes nothing."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from twin.core.arrays import Floats, Ints
from twin.core.columns import pick
from twin.core.limits import MAX_ANTENNAS
from twin.metrics.measurements import GatewayMeasurements, LinkMeasurements, Measurements
from twin.network.geometry import slew_angle_deg
from twin.network.link_table import DOWN, FULL_POWER, UP, Direction
from twin.radio.decibels import from_db, to_db
from twin.radio.interference import aggregate_in
from twin.radio.regulation.pfd import pfd_margin_db
from twin.radio.regulation.sharing import sharing_counts
from twin.radio.weather.propagation import Fades
from twin.simulation.context import Context
from twin.simulation.geometry import PlacedLinks
from twin.simulation.ground.segment import Transition
from twin.simulation.link_budget import full_power_dbw, link_fade_db
from twin.simulation.measuring.gaps import GapMeter
from twin.simulation.measuring.meters import GatewayMeter, LinkMeter, Meters, Silences
from twin.simulation.measuring.protected import measure_protection
from twin.simulation.measuring.traffic import satellites_up
from twin.simulation.measuring.weather import faded_out
from twin.simulation.state import SlotUnderWay
from twin.simulation.system import System

LinkTerms = dict[str, NDArray[Any]]  # each link's part in some counts, by their names


def measure(
    context: Context, change: Transition, fades: Fades, reported: Fades, silences: Sequence[Silences], gaps: GapMeter
) -> SlotUnderWay:
    """Measure the slot that begins. The `reported` fades are those of the slot before, which power control follows."""
    system, slot = context.system, change.choice.slot
    placed = context.geometry.links(slot, change.new[DOWN])
    gateway_meter = GatewayMeter.start(system.gateways.antennas, faded_out(context, slot, fades), context.outages)
    gateways = GatewayMeasurements(
        fade_db=fades.site_db, uptime_share=gateway_meter.in_service_us, outage_cause=gateway_meter.outage_cause
    )
    measured, link_meters, protection = [], [], None
    for direction in system.directions:
        full_dbw = full_power_dbw(system, context.geometry, direction, placed, reported)
        links, terms = _measure_links(context, direction, placed, change, full_dbw, fades)
        slot_terms = _slot_terms(context, placed, change, links, full_dbw, reported) if direction == DOWN else {}
        measured.append(Measurements(links=links, gateways=gateways, terms=terms | slot_terms))
        if system.protected and direction == DOWN:
            protection = measure_protection(context, placed, links, full_dbw, change.given_up)
        ready_us = _ready_us(context, change, links, silences[direction])
        link_meters.append(LinkMeter.start(change.new[direction], ready_us, links.available & (links.capacity_bps > 0)))
    gaps = gaps.for_new_slot(len(system.constellation), context.geometry.candidates(slot).satellite)
    meters = Meters(counted_to_us=context.now_us, links=tuple(link_meters), gateways=gateway_meter, gaps=gaps)
    both = replace(measured[DOWN], uplink=measured[UP] if system.has_uplink else None, protection=protection)
    return SlotUnderWay(both, meters, satellites_up(context) if system.demand else None)


def finish_measuring(context: Context, measured: Measurements, meters: Meters) -> Measurements:
    """Add what only the end of a slot decides, and put the links in the order of their gateways and antennas."""
    slot_us, tallies = context.system.slot_us, context.log.tallies
    uptime_share = meters.gateways.in_service_us / slot_us
    gateways = replace(measured.gateways, uptime_share=uptime_share, outage_cause=meters.gateways.outage_cause)
    # Sums follow this order, so equal ones are equal to the last digit.
    order = np.argsort(measured.links.gateway * (MAX_ANTENNAS + 1) + measured.links.antenna)

    def finished(each: Measurements, meter: LinkMeter, more_terms: Mapping[str, float]) -> Measurements:
        airtime_share = meter.carried_us / slot_us
        links = replace(each.links, airtime_share=airtime_share, available=meter.modem_holds & (airtime_share > 0))
        terms = {name: term[order] if isinstance(term, np.ndarray) else term for name, term in each.terms.items()}
        return Measurements(links=links.take(order), gateways=gateways, terms={**terms, **more_terms})

    gaps = {"feeder_gaps": meters.gaps.gaps, "feeder_gap_s": meters.gaps.gap_us / 1e6}
    downlink = finished(measured, meters.links[DOWN], {**tallies, **gaps, "aborts": tallies["down aborts"]})
    uplink = measured.uplink and finished(measured.uplink, meters.links[UP], {"aborts": tallies["up aborts"]})
    return replace(downlink, uplink=uplink, protection=measured.protection)


def _measure_links(
    context: Context, direction: Direction, placed: PlacedLinks, change: Transition, full_dbw: Floats, fades: Fades
) -> tuple[LinkMeasurements, LinkTerms]:
    system, old, new = context.system, change.old[direction], change.new[direction]
    radio, coupling = system.radios[direction], context.geometry.coupling(placed, 1, direction)
    gateway, carriers, range_km = new.gateway, new.carriers, placed.geometry.range_km
    adopted = change.adopted if direction == DOWN else None  # Telemetry is of the downlink.
    allowed_dbw = np.minimum(full_dbw, change.power_cap_dbw) if direction == DOWN else full_dbw
    power_dbw = np.minimum(new.power_limit_dbw, allowed_dbw)
    if adopted:
        power_dbw = np.where(adopted.has_reported_power, adopted.power_dbw, power_dbw)
    fade_db = link_fade_db(system, direction, placed, fades, change.path_fade_db if direction == DOWN else None)
    power_w, noise_w = from_db(power_dbw - radio.sender_fade_db(fade_db)), radio.noise_w(gateway, fade_db)
    i_n = aggregate_in(coupling, carriers, power_w, noise_w)
    c_n = radio.carrier_w(gateway, carriers, power_w, range_km) / noise_w
    in_db, sinr = to_db(i_n), radio.sinr(c_n, i_n)
    sinr_db, (azimuth_deg, elevation_deg) = to_db(sinr), placed.look_angles_deg
    continued, changed = change.old_row >= 0, pick(old.carriers, change.old_row, 0) != carriers
    at_nominal_power = c_n * from_db(radio.power_dbw[gateway] - power_dbw)

    neighbour_in_db, harm = np.full(len(new), -np.inf), LinkTerms()
    if system.has_neighbours:
        between_operators = coupling._replace(leakage=radio.leakage_between_operators)
        neighbour_in = aggregate_in(between_operators, carriers, power_w, noise_w)
        neighbour_in_db = to_db(neighbour_in.max(axis=0))
        harm = sharing_counts(c_n, i_n, neighbour_in, radio.limit_db)

    # An uplink's power control can rise to the nominal power. A downlink is judged at the power that it has.
    clear_c_n = at_nominal_power[0] * from_db(fade_db) if direction == UP else c_n[0]
    links = LinkMeasurements(
        gateway=gateway,
        antenna=new.antenna,
        satellite=new.satellite,
        subchannel=carriers[0],
        extra_subchannel=carriers[1],
        power_dbw=power_dbw,
        fade_db=fade_db,
        azimuth_deg=azimuth_deg,
        elevation_deg=elevation_deg,
        range_km=range_km,
        cn_db=to_db(c_n[0]),
        in_db=in_db[0],
        extra_in_db=in_db[1],
        neighbour_in_db=neighbour_in_db,
        pfd_margin_db=pfd_margin_db(radio, gateway, carriers, power_dbw, range_km, elevation_deg),
        yearly_outage_share=_yearly_outage_share(system, direction, placed, clear_c_n * noise_w, i_n[0] * noise_w),
        sinr_db=sinr_db[0],
        capacity_bps=radio.capacity_bps(gateway, sinr).sum(axis=0) * ~new.out_of_step,
        airtime_share=np.ones(len(new)),
        failed=in_db.max(axis=0) > radio.limit_db,
        available=radio.modem.available(sinr_db.max(axis=0)) & ~new.out_of_step,
        continued=continued,
        switched=continued & changed[0],
        out_of_step=new.out_of_step,
    )
    old_limit_dbw = pick(old.power_limit_dbw, change.old_row, FULL_POWER)
    return links, harm | {
        "handovers": change.handovers.took_over,
        "capacity_bound_bps": radio.capacity_bps(gateway, radio.sinr(at_nominal_power)).sum(axis=0),
        "extra_changes": continued & changed[1],
        "backed_off": power_dbw < full_dbw,
        "back_off_db": np.maximum(full_dbw - power_dbw, 0),
        "power_changes": continued & (old_limit_dbw != new.power_limit_dbw),
    }


def _slot_terms(
    context: Context,
    placed: PlacedLinks,
    change: Transition,
    links: LinkMeasurements,
    full_dbw: Floats,
    reported: Fades,
) -> dict[str, Any]:
    """Return what is counted once a slot, of the selection and of the downlink's plan."""
    graph = context.geometry.graph(placed, from_db(full_dbw), links.noise_w(context.system.radio))
    as_planned = (
        change.adopted is None
        and len(links) == len(change.choice.links)
        and np.array_equal(links.power_dbw, full_dbw)
        and bool((links.fade_db <= link_fade_db(context.system, DOWN, placed, reported)).all())
    )
    bound = change.bound.for_slot(len(links), int(links.failed.sum()), as_planned=as_planned)
    return {
        "reachable": change.choice.reachable,
        "links_barred": change.choice.links_barred,
        "edges": graph.edges,
        "conflicts": graph.conflicts(links.subchannel),
        "failures_bound": bound.fewest_failures,
        "proved_optimal": bound.is_met,
    }


def _yearly_outage_share(
    system: System, direction: Direction, placed: PlacedLinks, carrier_w: Floats, interference_w: Floats
) -> Floats:
    gateway = placed.geometry.gateway
    if system.climate is None:
        return np.zeros(len(gateway))
    margin_db = system.radios[direction].fade_margin_db(gateway, carrier_w, interference_w)
    return system.propagation[direction].yearly_outage_share(gateway, placed.look_angles_deg[1], margin_db)


def _ready_us(context: Context, change: Transition, links: LinkMeasurements, silences: Silences) -> Ints:
    """Return when each link has finished retuning, or slewing from its antenna's last satellite."""
    system, now_us, replaced_row = context.system, context.now_us, change.handovers.replaced_row
    retune_us = np.int64(round(system.settings.signalling.retune_ms * 1000))
    ready_us: Ints = np.maximum(now_us + links.switched * retune_us, silences.until_us_of(change.new[DOWN].id))
    if system.slew_deg_per_s:
        rows, positions = np.flatnonzero(replaced_row >= 0), context.geometry.positions(change.choice.slot)
        old, new = change.old[DOWN].satellite[replaced_row[rows]], links.satellite[rows]
        site_km = system.gateways.position_km[links.gateway[rows]]
        turn_deg = slew_angle_deg(site_km, positions.take(old), positions.take(new))
        ready_us[rows] = now_us + np.rint(turn_deg / system.slew_deg_per_s * 1e6).astype(np.int64)
    return ready_us
