// What telemetry tells of a gateway and its antennas: reported less predicted SINR, and the findings from that.

import { counted, decibels } from "../format.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";

const MOST_FINDINGS = 5;

/** A gateway's rows of residuals by antenna, or null if the run has no telemetry. */
export function residualsAt(page, gateway) {
  const columns = page.residuals?.antennas;
  if (!columns) return null;
  const rowAt = (row) => Object.fromEntries(Object.entries(columns).map(([name, column]) => [name, column[row]]));
  return new Map(
    columns.gateway.flatMap((name, row) => (name === gateway ? [[columns.antenna[row], rowAt(row)]] : [])),
  );
}

export function gatewayResidualText(page, gateway) {
  const row = page.residuals?.gateways.find(({ name }) => name === gateway);
  if (!row) return "";
  if (!row.reporting) return "no SINR reported";
  return `mean residual ${decibels(row.mean_db)} over ${counted(row.reporting, "antenna")}`;
}

export function antennaResidualText(page, gateway, antenna) {
  const row = residualsAt(page, gateway)?.get(antenna);
  if (!row) return "";
  const [reported, predicted, residual] = [row.reported_db, row.predicted_db, row.residual_db].map((db) =>
    decibels(db),
  );
  return `Reported SINR ${reported} in slot ${row.measured_slot}, predicted ${predicted}: a residual of ${residual}`;
}

/** The findings that had begun by the slot on show, newest first, each with whether it `holds` in that slot. */
export function findingsUpTo({ residuals, system, slot }) {
  if (!slot) return [];
  const [from_s, to_s] = [slot.slot * system.slot_s, (slot.slot + 1) * system.slot_s];
  const begun = (residuals?.findings ?? []).filter((finding) => finding.from_s < to_s);
  return begun.map((finding) => ({ ...finding, holds: finding.ongoing || finding.to_s > from_s })).reverse();
}

/** Those of a gateway; or with `antenna`, those that may concern it and the subchannels that it is on. */
export function Findings({ gateway, antenna, subchannels = [] }) {
  const concerns = (finding) =>
    !antenna || finding.cause === "gateway" || finding.antenna === antenna || subchannels.includes(finding.subchannel);
  const here = findingsUpTo(usePage()).filter((finding) => finding.gateway === gateway && concerns(finding));
  const shown = here.filter((finding, place) => finding.holds || place < MOST_FINDINGS);
  const itemOf = ({ text, holds }) => html`<li data-tone=${holds ? "wait" : "plain"}>${text}</li>`;
  return shown.length > 0 && html`<ul class="findings note" aria-label="Findings">${shown.map(itemOf)}</ul>`;
}
