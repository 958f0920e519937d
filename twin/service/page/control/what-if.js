// What a proposed action would change: its future beside the unchanged forecast.

import {
  bits,
  capitalised,
  counted,
  duration,
  figureText,
  hasUplink,
  leadingFigure,
  moment,
  spaced,
} from "../format.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";
import { CHART_MARGIN_PX } from "../time/charts.js";
import { pointsOf } from "../time/history.js";
import { Lines, TimeAxis, useFrame } from "../time/plot.js";
import { Table } from "../widgets.js";

const FIGURES = ["gateway_uptime", "good_links_mean", "delivered_bps_mean", "lf_rate", "fsr", "availability"];
const TRAFFIC_FIGURES = ["carried_bps_mean", "unserved_bps_mean", "carried_share"];
const UPLINK_FIGURES = ["uplink_delivered_bps_mean", "uplink_lf_rate", "uplink_availability", "feeder_gap_s_mean"];
const PROTECTION_FIGURES = ["protected_over_share", "protection_loss", "links_given_up_mean"];
const WATCHED_S = { least: 120, most: 1800, endless: 600 }; // of the time for which an action lasts
const AFTERMATH_SLOTS = 6;
const MOST_INCIDENTS = 5;
const MOST_NAMES = 3;

/** How many slots a what-if must cover to show an action and the recovery from it; null if it is too far ahead. */
export function horizonFor({ at, for_s }, { system, span }) {
  const slotsIn = (span_s) => Math.ceil(span_s / system.slot_s);
  const wait = at ? Math.max(slotsIn((Date.parse(at) - Date.parse(system.start)) / 1000) - span.present, 0) : 0;
  const watched_s = Math.min(Math.max(for_s ?? WATCHED_S.endless, WATCHED_S.least), WATCHED_S.most);
  if (wait >= system.max_forecast_slots) return null;
  return Math.min(wait + slotsIn(watched_s) + AFTERMATH_SLOTS, system.max_forecast_slots);
}

const reveal = (element) => void element?.scrollIntoView({ block: "start" });

export function WhatIf({ answer: { unchanged, proposed, change } }) {
  const { system, index } = usePage();
  const window = { first: proposed.from_slot, last: proposed.to_slot };
  const text = (name, values, options) => figureText(system.figures[name], values[name], options);
  const columns = [
    { title: "Figure", kind: "text", cell: (name) => system.figures[name].label },
    { title: "Unchanged", cell: (name) => text(name, unchanged.figures) },
    { title: "With the action", cell: (name) => text(name, proposed.figures) },
    { title: "Change", kind: "optional", cell: (name) => text(name, change, { signed: true }) },
  ];
  const keyOf = ({ cause, gateways, site, from_s, to_s }) => JSON.stringify([cause, gateways, site, from_s, to_s]);
  const known = new Set(unchanged.incidents.map(keyOf));
  const added = proposed.incidents.filter((incident) => !known.has(keyOf(incident)));
  const [from_s, length_s] = [window.first, window.last + 1 - window.first].map((slots) => slots * system.slot_s);
  const period = `over ${duration(length_s)} from ${moment(system, from_s, index)}`;
  const figures = [
    system.traffic ? TRAFFIC_FIGURES : [],
    FIGURES,
    hasUplink(system) ? UPLINK_FIGURES : [],
    system.protected.length ? PROTECTION_FIGURES : [],
  ].flat();
  const note = proposed.outage_note ?? unchanged.outage_note;
  return html`
    <section id="what-if" aria-labelledby="what-if-title" ref=${reveal}>
      <h3 id="what-if-title">What if <small>${period}</small></h3>
      <${Table} label="Figures with the action and without" columns=${columns} rows=${figures} keyOf=${String} />
      ${note && html`<p class="note caveat">${proposed.outage_note ? "With the action: " : "Unchanged: "}${note}</p>`}
      <${LeadingChart} window=${window} unchanged=${unchanged} proposed=${proposed} />
      <ul>
        ${added.slice(0, MOST_INCIDENTS).map((incident) => html`<li>${incidentText(incident, system, index)}</li>`)}
        ${added.length > MOST_INCIDENTS && html`<li>And ${added.length - MOST_INCIDENTS} lesser incidents.</li>`}
        ${!added.length && html`<li>It brings no new incident.</li>`}
      </ul>
    </section>`;
}

function incidentText({ cause, gateways, site, from_s, to_s, ongoing, lost_bits }, system, index) {
  const place = gateways.length > MOST_NAMES ? counted(gateways.length, "gateway") : gateways.join(", ");
  const when = `from ${moment(system, from_s, index)} ${ongoing ? "on" : `to ${moment(system, to_s, index)}`}`;
  if (site) return `The protected site ${site} is over its limit, ${when}.`;
  const lost = lost_bits ? `about ${bits(lost_bits)} not carried` : "no traffic lost";
  return `${capitalised(spaced(cause))}${place && ` at ${place}`}, ${when}: ${lost}.`;
}

function LeadingChart({ window, unchanged, proposed }) {
  const { system } = usePage();
  const { name, column } = leadingFigure(system);
  const figure = system.figures[name];
  const [plot, frame] = useFrame(window, CHART_MARGIN_PX);
  const lines = [
    { kind: "forecast", points: pointsOf(unchanged.history, column, window) },
    { kind: "proposed", points: pointsOf(proposed.history, column, window) },
  ];
  return html`
    <figure>
      <figcaption>
        <span>${figure.label}<small>${figure.unit}</small></span>
        <span class="reading">dashed: unchanged · <span class="caveat">solid: with the action</span></span>
      </figcaption>
      <svg class="plot" ref=${plot} role="img" aria-label="${figure.label} over time, with the action and without">
        <${TimeAxis} frame=${frame} />
        <${Lines} frame=${frame} lines=${lines} figure=${figure} fromZero=${false} />
      </svg>
    </figure>`;
}
