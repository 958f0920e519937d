"""The feed: it holds telemetry until its slot, turns it into outages, fades and assignments, and keeps the residuals.

A row that is there when its slot begins shapes that slot. One that comes while its slot is the newest is set against
that slot afterwards, and shapes the next. Any older one is late.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from twin.core.arrays import Bools, Floats, Ints
from twin.core.columns import pick, rows_of_keys
from twin.metrics.findings import update_findings
from twin.metrics.measurements import LinkMeasurements
from twin.metrics.residuals import Residuals
from twin.network.link_table import DOWN, LinkEnds, LinkTable
from twin.radio.decibels import from_db, to_db
from twin.radio.interference import aggregate_in
from twin.radio.weather.propagation import DEEPEST_FADE_DB, Fades
from twin.simulation.context import Context
from twin.simulation.ground.adoption import Adopted, adopt
from twin.simulation.link_budget import link_fade_db
from twin.simulation.script.actions import Action
from twin.simulation.script.process import Script
from twin.simulation.state import State
from twin.simulation.telemetry.fades import site_fades_in, with_site_fades
from twin.simulation.telemetry.rows import Batch, ReportedFade, Status, TelemetryRows, TelemetryState

MOST_FINDINGS_KEPT = 500  # of those that are over


class TelemetryFeed:
    """Owns `state.telemetry`, which is None until the first batch. Till then it does nothing."""

    def __init__(self, context: Context, state: State, script: Script) -> None:
        self._context, self._state, self._script = context, state, script

    def receive(self, batch: Batch) -> None:
        self._state.telemetry = self._state.telemetry or TelemetryState()
        waiting = TelemetryRows.concatenate([self._held.waiting, batch.rows])
        self._update(waiting=waiting.take(np.argsort(waiting.time_us, kind="stable")))
        self._count(unknown=batch.unknown, impossible=batch.impossible)

    def prepare_slot(self) -> None:
        """Take up the rows that are due. It is called at a boundary, before any action strikes."""
        if self._state.telemetry is None:
            return
        slot, waiting = self._state.slot, self._held.waiting
        row_slot = waiting.time_us // self._context.system.slot_us
        is_ahead = (row_slot > slot) & (not self._context.system.is_forecast)
        oldest = slot if self._state.ground.choice is None else slot - 1  # No slot ran before a start or a jump.
        self._update(waiting=waiting.where(is_ahead), residuals=Residuals.none())
        self._count(late=int((row_slot < oldest).sum()))

        carried = self._revisit(slot - 1, waiting.where((row_slot == slot - 1) & (row_slot >= oldest)))
        self._update(missing=self._held.missing + len(self._held.unreported))
        self._update(heard_us={}, with_link_row=frozenset(), unreported=frozenset())
        rows, reports = self._sift(waiting.where(row_slot == slot))
        self._schedule_outages(rows)
        self._update(due=rows, reports=reports, carried=carried.where(~np.isin(carried.keys, reports.keys)))

    def assignments(self) -> TelemetryRows | None:
        """Return the links to adopt for the slot that begins. An action in force outranks a report."""
        if self._state.telemetry is None:
            return None
        rows, outages = TelemetryRows.concatenate([self._held.reports, self._held.carried]), self._context.outages
        usable = outages.working_antennas(self._context.system.gateways.antennas)[rows.gateway, rows.antenna - 1]
        usable &= ~np.isin(rows.satellite, [*outages.satellites, *self._state.ground.lost])
        permitted = outages.permitted[DOWN][rows.gateway]
        usable &= (rows.subchannel <= 0) | permitted[np.arange(len(rows)), np.maximum(rows.subchannel, 1) - 1]
        blocked = ~permitted[np.arange(len(rows)), np.maximum(rows.extra_subchannel, 1) - 1]
        rows = replace(rows, extra_subchannel=np.where(blocked & (rows.extra_subchannel > 0), 0, rows.extra_subchannel))
        return rows.where(usable) if usable.any() else None

    def with_reported_fades(self, fades: Fades) -> Fades:
        """Return the fades of the slot that begins: the last reported, or these where none ever was."""
        if self._state.telemetry is None:
            return fades
        self._hold_fades(self._held.due)
        held, scripted_db = self._held.fades, self._context.outages.rain_db()
        fade_db = np.array([fade.fade_db + (scripted_db[gateway] - fade.scripted_db) for gateway, fade in held.items()])
        gateways = np.array(list(held), dtype=np.int64)
        return with_site_fades(self._context.system, fades, gateways, np.clip(fade_db, 0, DEEPEST_FADE_DB))

    def compare(self, measured: LinkMeasurements, adopted: Adopted | None) -> None:
        """Set the reports of the slot that has begun against what was measured."""
        if self._state.telemetry is None:
            return
        held, links = self._held, self._context.links
        self._hold_fades(held.due, newest=True)
        unreported = frozenset(links.antenna_keys.tolist()) - held.heard_us.keys()
        self._update(
            unreported=unreported, off_plan=held.off_plan | set(adopted.changed_gateways.tolist() if adopted else ())
        )
        self._score(self._state.slot, held.reports, links, measured.sinr_db)
        self._update(due=TelemetryRows.none(), reports=TelemetryRows.none(), carried=TelemetryRows.none())

    @property
    def _held(self) -> TelemetryState:
        assert self._state.telemetry
        return self._state.telemetry

    def _update(self, **values: Any) -> None:
        self._state.telemetry = replace(self._held, **values)

    def _count(self, **rows: int) -> None:
        self._update(rows={fate: count + rows.get(fate, 0) for fate, count in self._held.rows.items()})

    def _revisit(self, slot: int, arrived: TelemetryRows) -> TelemetryRows:
        """Predict the slot that has just ended again, with its reported links. Return those that carry over."""
        context, ground = self._context, self._state.ground
        rows, reports = self._sift(arrived)
        self._schedule_outages(rows)
        self._update(unreported=self._held.unreported - self._held.heard_us.keys())
        fades = with_site_fades(context.system, ground.fades, *site_fades_in(context, rows))
        self._hold_fades(rows, newest=True)
        if not len(reports):
            return reports
        adopted = adopt(context, slot, ground.links, reports, ground.fades)
        self._update(off_plan=self._held.off_plan | set(adopted.changed_gateways.tolist()))
        matched = self._score(slot, reports, adopted.links, _sinr_db(context, slot, adopted, fades))

        # A gateway that has always done as the twin planned is taken to go on so. Any other stays as it reported.
        reports = reports.where(matched & np.isin(reports.gateway, list(self._held.off_plan)))
        in_sight = context.geometry.candidates(slot + 1)
        row = LinkEnds(gateway=in_sight.gateway, satellite=in_sight.satellite).rows_of(
            LinkEnds(gateway=reports.gateway, satellite=reports.satellite)
        )
        return reports.where((row >= 0) | (reports.satellite < 0))

    def _sift(self, rows: TelemetryRows) -> tuple[TelemetryRows, TelemetryRows]:
        """Return the rows of the newest slot that are not out of date, and of those each antenna's first of a link."""
        held, keys = self._held, rows.keys
        if not len(rows):
            return rows, rows
        heard_us = np.array([held.heard_us.get(key, -1) for key in keys.tolist()])
        current = rows.time_us >= heard_us
        is_report = _firsts(keys, current & rows.of_a_link & ~np.isin(keys, list(held.with_link_row)))
        is_news = _firsts(keys, (heard_us < 0) & ~rows.of_a_link)
        self._count(used=int(is_news.sum()), repeated=int((~is_news & ~is_report).sum()))
        rows, reports = rows.where(current), rows.where(is_report)
        self._update(
            heard_us=held.heard_us | dict(zip(rows.keys.tolist(), rows.time_us.tolist(), strict=True)),
            with_link_row=held.with_link_row | set(reports.keys.tolist()),
            newest_us=int(rows.time_us.max(initial=held.newest_us or 0)),
        )
        return rows, reports

    def _schedule_outages(self, rows: TelemetryRows) -> None:
        """Turn each change of status into an action at its time, or now if that is past. A link implies "up"."""
        context, down = self._context, set(self._held.down)
        rows = rows.where((rows.status != Status.NOT_GIVEN) | (rows.satellite >= 0))
        of_interest = [*(gateway for gateway, _ in down), *rows.gateway[rows.status == Status.DOWN]]
        rows = rows.where(np.isin(rows.gateway, of_interest))
        states: dict[tuple[int, int, int], bool] = {}  # Of the reports on one thing at one instant, the last counts.
        at_us = np.maximum(rows.time_us, context.now_us).tolist()
        for at, gateway, antenna, status in zip(
            at_us, rows.gateway.tolist(), rows.antenna.tolist(), rows.status.tolist(), strict=True
        ):
            states[at, gateway, antenna] = status == Status.DOWN
            if antenna and status in (Status.UP, Status.NOT_GIVEN):
                states.setdefault((at, gateway, 0), False)
        for (at, gateway, antenna), is_down in states.items():
            if is_down != ((gateway, antenna) in down):
                down ^= {(gateway, antenna)}
                name = f"{'antenna' if antenna else 'gateway'}_{'down' if is_down else 'up'}"
                site = context.system.gateways.names[gateway]
                self._script.schedule(Action(at_s=at / 1e6, action=name, gateway=site, antenna=antenna or None))
        self._update(down=frozenset(down))

    def _hold_fades(self, rows: TelemetryRows, *, newest: bool = False) -> None:
        gateways, fade_db = site_fades_in(self._context, rows.take(np.arange(len(rows))[::-1]) if newest else rows)
        fades = map(ReportedFade, fade_db.tolist(), self._context.outages.rain_db()[gateways].tolist())
        self._update(fades=self._held.fades | dict(zip(gateways.tolist(), fades, strict=True)))

    def _score(self, slot: int, reports: TelemetryRows, links: LinkTable, predicted_db: Floats) -> Bools:
        """Keep the residuals of the reports that these links match, and return which those are."""
        row = rows_of_keys(links.antenna_keys, reports.keys)
        satellite, subchannel = pick(links.satellite, row, -1), pick(links.carriers[0], row, 0).astype(np.int64)
        is_linked = (row >= 0) & ((reports.satellite < 0) | (reports.satellite == satellite))
        is_linked &= (reports.subchannel < 0) | (reports.subchannel == subchannel)
        matched: Bools = np.where(reports.status == Status.IDLE, row < 0, is_linked)
        self._count(used=int(matched.sum()), impossible=int((~matched).sum()))
        residuals = Residuals(
            measured_slot=np.full(len(reports), slot),
            time_us=reports.time_us,
            gateway=reports.gateway,
            antenna=reports.antenna,
            satellite=satellite,
            subchannel=subchannel,
            reported_db=reports.sinr_db,
            predicted_db=pick(predicted_db, row, np.nan),
        )
        residuals = residuals.take(np.argsort(reports.keys))
        residuals = residuals.where(matched[np.argsort(reports.keys)] & np.isfinite(residuals.residual_db))
        if len(residuals):
            self._keep(residuals)
        return matched

    def _keep(self, residuals: Residuals) -> None:
        held = self._held
        window = held.window.after(residuals)
        findings = update_findings(held.findings, window)
        over = [i for i, finding in enumerate(findings) if not finding.ongoing]
        forgotten = set(over[:-MOST_FINDINGS_KEPT])
        self._update(
            residuals=Residuals.concatenate([held.residuals, residuals]),
            residual_count=held.residual_count + len(residuals),
            residual_squares_db2=held.residual_squares_db2 + float((residuals.residual_db**2).sum()),
            window=window,
            findings=tuple(finding for i, finding in enumerate(findings) if i not in forgotten),
        )


def _firsts(keys: Ints, among: Bools) -> Bools:
    """Return which rows are the first of their key among some."""
    rows, first = np.flatnonzero(among), np.zeros(len(keys), dtype=bool)
    first[rows[np.unique(keys[rows], return_index=True)[1]]] = True
    return first


def _sinr_db(context: Context, slot: int, adopted: Adopted, fades: Fades) -> Floats:
    """Return each link's SINR on its first carrier, as it would have been measured in a slot."""
    radio, links, placed = context.system.radio, adopted.links, context.geometry.links(slot, adopted.links)
    fade_db = link_fade_db(context.system, DOWN, placed, fades, adopted.path_fade_db)
    power_w, noise_w = from_db(adopted.power_dbw), radio.noise_w(links.gateway, fade_db)
    i_n = aggregate_in(context.geometry.coupling(placed), links.carriers, power_w, noise_w)
    c_n = radio.carrier_w(links.gateway, links.carriers, power_w, placed.geometry.range_km) / noise_w
    return to_db(radio.sinr(c_n[0], i_n[0]))
