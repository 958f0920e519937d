// The chosen link, as `twin explain` tells it: who interferes, from what angle, by how much, and the margin left.

import { hashOf } from "../address.js";
import { ActButton } from "../control/list.js";
import { count, counted, decibels, fixed, gigahertz, percent, rate } from "../format.js";
import { MEANINGS } from "../glossary.js";
import { outageText } from "../health.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";
import { GatewayLink, Names, Table, useReveal } from "../widgets.js";
import { whyNoLinks } from "./panel.js";
import { Findings, antennaResidualText } from "./residuals.js";

/** Each carrier's sources, with the letters that mark them on the sky plot. */
export function lettered(link) {
  let code = "A".charCodeAt(0);
  const withLetter = (source) => ({ ...source, letter: String.fromCharCode(code++) });
  return link.carriers.map(({ sources }) => sources.map(withLetter));
}

export function LinkPanel({ site, gateway, explanation, error }) {
  const page = usePage();
  const { choice, go, index } = page;
  const { antenna } = choice;
  const isChosen = Boolean(site) && antenna !== null;
  const heading = useReveal(isChosen);
  if (!isChosen) return null;

  const exists = antenna >= 1 && antenna <= site.antennas;
  const link = explanation && explanation.links[0];
  const subchannels = link ? link.carriers.map(({ subchannel }) => subchannel) : [];
  const draft = { gateway: site.name, antenna, subchannel: subchannels, satellite: link ? [link.satellite] : [] };
  const uplink = link && explanation.uplink?.links[0];
  const verdicts = link && (uplink ? `downlink ${verdictOn(link)} and uplink ${verdictOn(uplink)}` : verdictOn(link));
  const others = (link && gateway.links.find((each) => each.antenna === antenna)?.other_gateways) || [];
  const outcome = link && `, satellite ${link.satellite}, ${verdicts} in slot ${count(explanation.slot)}`;
  const facts = () => {
    if (!exists) return `${site.name} has no antenna ${antenna}. It has ${counted(site.antennas, "antenna")}, from 1.`;
    if (link) return factsOf(link, gateway.nominal_power_dbw).join(" · ");
    return explanation === false ? "It has no link in this slot." : whyNoLinks(page, site, error);
  };
  const outage = outageText(page, site.name, antenna) || outageText(page, site.name);
  return html`
    <section id="link" class="panel" aria-labelledby="link-name">
      <div class="heading">
        <h2 id="link-name" tabindex="-1" ref=${heading}>
          Antenna ${antenna}${outcome} <small>${site.name}</small>
        </h2>
        ${choice.slot === null && html`<a href=${hashOf({ ...choice, slot: index })}>Hold this slot</a>`}
        ${exists && html`<${ActButton} draft=${{ ...draft, action: "antenna_down" }}>Act on this antenna…<//>`}
        <button onClick=${() => go({ antenna: null })}>Close</button>
      </div>
      ${
        others.length > 0 &&
        html`<p id="link-others" class="note">The satellite is also linked to <${Names} names=${others} />.</p>`
      }
      ${uplink && html`<div class="heading"><h3>Downlink</h3></div>`}
      <p id="link-facts" class="note">${facts()}</p>
      ${
        exists &&
        html`
        <p id="link-state" class="note">${outage}</p>
        <p id="link-residual" class="note">${antennaResidualText(page, site.name, antenna)}</p>
        <${Findings} gateway=${site.name} antenna=${antenna} subchannels=${subchannels} />`
      }
      <div id="carriers">${link && html`<${Carriers} explanation=${explanation} draft=${draft} />`}</div>
      ${
        uplink &&
        html`
        <div id="uplink">
          <div class="heading"><h3>Uplink</h3></div>
          <p class="note">${factsOf(uplink, gateway.uplink_nominal_power_dbw).join(" · ")}</p>
          <${Carriers} explanation=${explanation.uplink} draft=${{ ...draft, direction: "up" }} />
        </div>`
      }
    </section>`;
}

function verdictOn(link) {
  if (link.failed) return "FAILS";
  if (link.out_of_step) return "is out of step";
  return link.available ? "works" : "is unavailable";
}

const factsOf = (link, nominalPower_dbw) =>
  [
    `Azimuth ${fixed(link.azimuth_deg, 1)}°, elevation ${fixed(link.elevation_deg, 1)}°, ${kilometres(link)} km`,
    link.arc_angle_deg < 180 && `${fixed(link.arc_angle_deg, 1)}° from the arc`,
    `${fixed(link.power_dbw, 2)} dBW`,
    link.power_dbw < nominalPower_dbw && `${decibels(nominalPower_dbw - link.power_dbw, 2)} under the nominal power`,
    `C/N ${decibels(link.cn_db)}, SINR ${decibels(link.sinr_db)}`,
    rate(link.capacity_bps),
    link.fade_db && `a fade of ${decibels(link.fade_db)}`,
    link.distortion_loss_db >= 0.05 && `distortion takes ${decibels(link.distortion_loss_db)} off the SINR`,
    link.failed && !link.available && "unavailable",
    link.yearly_outage_share && `rain cuts it for ${percent(link.yearly_outage_share)} of a year`,
    link.pfd_margin_db !== null && `flux margin ${decibels(link.pfd_margin_db, 2)}`,
    link.neighbour_in_db !== null && `other operators give I/N ${decibels(link.neighbour_in_db, 2)}`,
  ].filter(Boolean);

const kilometres = (path) => count(Math.round(path.range_km));

function Carriers({ explanation: { links, limit_db }, draft }) {
  const carrierOf = (sources, k) =>
    html`<${Carrier} carrier=${links[0].carriers[k]} sources=${sources} limit_db=${limit_db} draft=${draft} />`;
  return lettered(links[0]).map(carrierOf);
}

function Carrier({ carrier, sources, limit_db, draft }) {
  const { slot } = usePage();
  const isUplink = draft.direction === "up";
  const name = `${isUplink ? "uplink " : ""}subchannel ${carrier.subchannel}`;
  const adjacent = carrier.adjacent_in_db == null ? "" : `; adjacent channels give ${decibels(carrier.adjacent_in_db)}`;
  const band = [gigahertz(carrier.frequency_ghz), carrier.polarisation].filter(Boolean).join(", ");
  const margin = `margin ${decibels(carrier.margin_db, 2)} to the limit of ${decibels(limit_db)}`;
  const level = carrier.in_db === null ? "no interference" : `I/N ${decibels(carrier.in_db, 2)}, ${margin}${adjacent}`;
  const blocking = { ...draft, action: "subchannel_blocked", subchannel: [carrier.subchannel] };
  const columns = (isUplink ? uplinkColumnsOf : columnsOf)((feature) => slot.features.includes(feature));
  return html`
    <div class="heading">
      <p data-tone=${carrier.margin_db < 0 && "bad"}>Subchannel ${carrier.subchannel} at ${band}: ${level}</p>
      <${ActButton} draft=${blocking}>Act on ${name}…<//>
    </div>
    ${
      sources.length > 0 &&
      html`
      <${Table} label="Interferers on ${name}" columns=${columns} rows=${sources}
        keyOf=${({ letter }) => letter} />`
    }
    ${
      carrier.others > 0 &&
      html`
      <p class="note">and ${count(carrier.others)} weaker, together ${decibels(carrier.others_in_db, 2)}</p>`
    }`;
}

const columnsOf = (has) => [
  { title: "Mark", kind: "text", cell: (source) => html`<span class="letter">${source.letter}</span>` },
  { title: "Satellite", kind: "text optional", cell: (source) => source.satellite },
  { title: "Sending to", kind: "text", cell: (source) => html`<${GatewayLink} name=${source.gateway} />` },
  has("operators") && { title: "Operator", kind: "text", cell: (source) => source.operator },
  { title: "I/N\ndB", cell: (source) => fixed(source.in_db, 2) },
  { title: "Share", meaning: MEANINGS.share, cell: (source) => percent(source.share) },
  { title: "Off our\ndish, deg", meaning: MEANINGS.offDish, cell: (source) => fixed(source.gateway_off_axis_deg, 2) },
  { title: "Gain\ndBi", cell: (source) => fixed(source.gateway_gain_dbi, 1) },
  { title: "Off its\nbeam, deg", meaning: MEANINGS.offBeam, cell: (source) => fixed(source.satellite_off_axis_deg, 2) },
  { title: "Gain\ndBi", cell: (source) => fixed(source.satellite_gain_dbi, 1) },
  { title: "Range\nkm", cell: kilometres },
  { title: "Power\ndBW", cell: (source) => fixed(source.power_dbw, 1) },
  has("channels") && { title: "Sub-\nch.", cell: (source) => source.subchannel },
  has("channels") && { title: "Overlap\ndB", cell: (source) => fixed(source.leakage_db, 1) },
];

// The sky plot does not mark these sources, as they are on the ground.
const uplinkColumnsOf = (has) => [
  { title: "Gateway", kind: "text", cell: (source) => html`<${GatewayLink} name=${source.gateway} />` },
  { title: "Sending to", kind: "text optional", cell: (source) => source.satellite },
  has("operators") && { title: "Operator", kind: "text", cell: (source) => source.operator },
  { title: "I/N\ndB", cell: (source) => fixed(source.in_db, 2) },
  { title: "Share", meaning: MEANINGS.share, cell: (source) => percent(source.share) },
  { title: "Off its\ndish, deg", meaning: MEANINGS.offItsDish, cell: (each) => fixed(each.gateway_off_axis_deg, 2) },
  { title: "Gain\ndBi", cell: (source) => fixed(source.gateway_gain_dbi, 1) },
  { title: "Off our\nbeam, deg", meaning: MEANINGS.offOurBeam, cell: (each) => fixed(each.satellite_off_axis_deg, 2) },
  { title: "Gain\ndBi", cell: (source) => fixed(source.satellite_gain_dbi, 1) },
  { title: "Range\nkm", cell: kilometres },
  { title: "Power\ndBW", cell: (source) => fixed(source.power_dbw, 1) },
  has("fades") && { title: "Fade\ndB", cell: (source) => fixed(source.fade_db, 1) },
  { title: "Sub-\nch.", cell: (source) => source.subchannel },
  { title: "Overlap\ndB", cell: (source) => fixed(source.leakage_db, 1) },
];
