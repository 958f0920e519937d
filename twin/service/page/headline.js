// The top of the page: which system this is, whether it is running, the verdict, and the slot's figures.

import { LockButton } from "./control/list.js";
import { capitalised, causeText, causesIn, count, counted, duration, figureText, hasUplink, rate } from "./format.js";
import { verdictOf } from "./health.js";
import { html, useEffect } from "./preact.js";
import { usePage } from "./state.js";
import { Names, SiteLink } from "./widgets.js";

export function Header() {
  const { system, status } = usePage();
  const [tone, state] = stateOf(status);
  useEffect(() => {
    if (system) document.title = `${system.name} · feederlink-twin`;
  }, [system?.name]);
  return html`
    <header>
      <img src="page/icon.svg" alt="" width="26" height="26" />
      <h1>feederlink-twin <span id="scenario">${system?.name}</span></h1>
      <p id="system">${system && factsOf(system).join(" · ")}</p>
      <p id="state" role="status" data-tone=${tone}>${state}</p>
      <${LockButton} />
    </header>`;
}

function factsOf(system) {
  const widths = new Set(system.channels.map((channel) => count(channel.width_mhz)));
  return [
    counted(system.satellites, "satellite"),
    counted(system.gateways.length, "gateway"),
    `${counted(system.subchannels, "subchannel")} of ${[...widths].join(" or ")}\u00a0MHz`,
    hasUplink(system) && `${count(system.uplink_channels.length)} in the uplink`,
    `allocator ${system.allocator}`,
  ].filter(Boolean);
}

/** The state of the twin itself. It is never green, which is kept for the verdict on the network. */
function stateOf(status) {
  if (!status) return ["wait", "Connecting"];
  if (status.lost) return ["bad", "Connection lost"];
  if (status.read_only) return ["plain", status.finished ? "Recorded run" : "Recorded run, unfinished"];
  if (status.finished) return ["plain", "Finished"];
  if (status.slot === null) return ["wait", "Waiting for the first slot"];
  if (status.problem) return ["wait", capitalised(status.problem)];
  if (status.speed === null) return ["plain", "Live at full speed"];
  return ["plain", status.speed === 1 ? "Live" : `Live at ${status.speed}× speed`];
}

export function Verdict() {
  const page = usePage();
  const { tone, title, reasons } = verdictOf(page);
  const isPast = page.slot && page.choice.slot !== null && page.index < page.span?.present;
  const itemOf = ({ text, gateways = [], sites }) => html`
    <li key=${text.replace(/[\d,]+/g, "")}>
      ${text}${gateways.length > 0 && html`: <${Names} names=${gateways} />`}${sites && html`: <${Names} names=${sites} Link=${SiteLink} />`}
    </li>`;
  return html`
    <section id="verdict" data-tone=${tone} aria-label="Verdict">
      <strong role="status">${title}${isPast && html` <small>in the past</small>`}</strong>
      <ul>${reasons.map(itemOf)}</ul>
    </section>`;
}

// The registry names a figure by its mean over slots. `column` is its name in one slot.
const TRAFFIC_TILES = [
  { name: "carried_bps_mean", column: "carried_bps", note: (slot) => `of ${rate(slot.offered_bps)} offered` },
  { name: "carried_share", note: (slot) => `satellites accept ${rate(slot.accepted_bps)}` },
  {
    name: "unserved_bps_mean",
    column: "unserved_bps",
    note: (slot, out, all, system) => causesIn(slot)[0] && `chiefly ${causeText(system, causesIn(slot)[0])}`,
  },
];
const TILES = [
  { name: "gateway_uptime", note: (_, out, all) => `${count(all - out)} of ${count(all)} in service` },
  {
    name: "good_links_mean",
    column: "good_links",
    note: (slot) => `of ${counted(slot.links, "link")} · ${counted(slot.handovers, "handover")}`,
  },
  { name: "delivered_bps_mean", column: "delivered_bps", beside: "capacity_loss" },
  { name: "lf_rate", note: (slot) => `${count(slot.failures)} failed` },
  { name: "fsr", note: (slot) => counted(slot.switches, "switch", "switches") },
  {
    name: "availability",
    feature: "availability",
    beside: "yearly_availability",
    note: (slot) => `${count(slot.links - slot.available)} unavailable`,
  },
  { name: "feeder_gaps", feature: "gaps", note: (slot) => `closed, ${duration(slot.feeder_gap_s ?? 0)} in all` },
  {
    name: "uplink_good_links_mean",
    column: "uplink_good_links",
    feature: "uplink",
    note: (slot) => `of ${counted(slot.uplink_links, "link")}`,
  },
  { name: "uplink_delivered_bps_mean", column: "uplink_delivered_bps", feature: "uplink" },
  { name: "uplink_lf_rate", feature: "uplink", note: (slot) => `${count(slot.uplink_failures)} failed` },
  { name: "uplink_fsr", feature: "uplink", note: (slot) => counted(slot.uplink_switches, "switch", "switches") },
  {
    name: "uplink_availability",
    feature: "uplink",
    note: (slot) => `${count(slot.uplink_links - slot.uplink_available)} unavailable`,
  },
];

const tileOf = (tile) => html`<${Tile} key=${tile.name} ...${tile} />`;

export function Figures() {
  const { system, slot } = usePage();
  const tiles = TILES.filter(({ feature }) => !feature || slot?.features.includes(feature));
  return html`
    ${system.traffic && html`<dl id="traffic" class="figures">${TRAFFIC_TILES.map(tileOf)}</dl>`}
    <dl id="figures" class="figures">${tiles.map(tileOf)}</dl>
    ${slot?.outage_note && html`<p id="outage-note">Whole run: ${slot.outage_note}</p>`}`;
}

function Tile({ name, column = name, note, beside }) {
  const { system, slot, ahead, conditions } = usePage();
  const [figure, values] = [system.figures[name], slot ?? ahead ?? {}];
  const out = [...conditions.values()].filter((gateway) => gateway.out).length;
  const isCount = name.endsWith("good_links_mean");
  const omitsGateways = figure.over_links_on_air && (values.gateway_uptime ?? 1) < 1;
  const other = slot?.[beside] != null && system.figures[beside];
  const inSlot =
    slot && (other ? `${other.label} ${figureText(other, slot[beside])}` : note?.(slot, out, conditions.size, system));
  const detail = ahead ? (column in ahead ? "forecast" : "not in the forecast") : inSlot;
  return html`
    <div id="figure-${name}" class="panel">
      <dt title=${figure.meaning}>${figure.label}</dt>
      <dd class="figure">${figureText(isCount ? { ...figure, digits: 0 } : figure, values[column])}</dd>
      <dd>${detail}</dd>
      <dd>${slot && `whole run ${figureText(figure, slot.run[name])}`}</dd>
      ${omitsGateways && html`<dd class="caveat">Omits gateways that are out</dd>`}
    </div>`;
}
