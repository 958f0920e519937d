// The chosen gateway: its state, sky plot and antennas.

import { hashOf } from "../address.js";
import { get, useLoaded } from "../api.js";
import { ActButton } from "../control/list.js";
import { capitalised, counted, decibels, fixed, place, rate } from "../format.js";
import { MEANINGS } from "../glossary.js";
import { outageText, troubleAt } from "../health.js";
import { html, useMemo } from "../preact.js";
import { usePage } from "../state.js";
import { Cross, Subchannel, Table, useReveal } from "../widgets.js";
import { Findings, gatewayResidualText, residualsAt } from "./residuals.js";
import { Sky } from "./sky.js";

/** The chosen gateway's `site`; its links in the slot on show, as `gateway`; and the chosen one's `explanation`. */
export function useGateway() {
  const { system, slot, choice, status } = usePage();
  const site = system.gateways.find(({ name }) => name === choice.gateway);
  const [name, antenna, index] = [site?.name, choice.antenna, slot?.slot];
  async function load() {
    if (name === undefined || index === undefined) return null;
    const gateway = await get("api/gateways/", { name, slot: index });
    const isLinked = gateway.links.some((link) => link.antenna === antenna);
    const explain = (direction) => get("api/explain", { gateway: name, antenna, slot: index, direction });
    const [down, up] = await Promise.all([isLinked && explain("down"), isLinked && gateway.uplinks && explain("up")]);
    return { gateway, antenna, explanation: down && { ...down, uplink: up } };
  }
  const [loaded, error] = useLoaded(load, [name, antenna, index, status.connection]);
  const gateway = slot && loaded?.gateway.name === name ? loaded?.gateway : null;
  return { site, gateway, error, explanation: gateway && loaded.antenna === antenna ? loaded.explanation : null };
}

/** The choice that a click on an antenna makes. A failure pauses the page, so that a shared address shows it. */
function choiceOf({ choice }, gateway, antenna) {
  const links = [...gateway.links, ...(gateway.uplinks ?? [])].filter((each) => each.antenna === antenna);
  const isFailing = links.some((link) => link.failed || !link.available);
  return { gateway: gateway.name, antenna, slot: choice.slot ?? (isFailing ? gateway.slot : null) };
}

export function GatewayPanel({ site, gateway, explanation, error }) {
  const page = usePage();
  const { choice, go } = page;
  const heading = useReveal(choice.gateway !== null && choice.antenna === null);
  const choose = (antenna) => go(choiceOf(page, gateway, antenna));
  return html`
    <section id="gateway" class="panel" aria-label="Gateway in view">
      <div class="heading"><h2><label for="gateway-list">Gateway</label></h2><${GatewayList} /></div>
      <div class="heading" hidden=${!choice.gateway}>
        <h3 id="gateway-name" tabindex="-1" ref=${heading}>${choice.gateway}</h3>
        ${site && html`<${ActButton} draft=${{ action: "gateway_down", gateway: site.name }}>Act on this gateway…<//>`}
      </div>
      ${site && html`<${Summary} site=${site} gateway=${gateway} />`}
      ${site && html`<${Findings} gateway=${site.name} />`}
      ${
        gateway
          ? html`<${Sky} gateway=${gateway} explanation=${explanation} choose=${choose} />
            <${Antennas} gateway=${gateway} choose=${choose} />
            ${gateway.uplinks?.length > 0 && html`<${Uplinks} gateway=${gateway} choose=${choose} />`}`
          : html`<p id="antennas" class="empty">${whyNoLinks(page, site, error)}</p>`
      }
    </section>`;
}

export function whyNoLinks({ choice, slot, ahead }, site, error) {
  if (!choice.gateway) return "Choose a gateway on the map or in a list, to see its sky and antennas.";
  if (!site) return `This scenario has no gateway named ${choice.gateway}.`;
  if (ahead) return "The forecast has no links to show.";
  if (!slot) return "No slot to show.";
  return error ? `The links could not be fetched: ${error.message}` : "Loading…";
}

function GatewayList() {
  const { system, choice, go } = usePage();
  const { compare } = useMemo(() => new Intl.Collator("en", { numeric: true }), []);
  const names = system.gateways.map(({ name }) => name).sort(compare);
  return html`
    <select id="gateway-list" data-keeps-focus value=${names.includes(choice.gateway) ? choice.gateway : ""}
      onChange=${({ target }) => go({ gateway: target.value || null, antenna: null })}>
      <option value="">Choose…</option>
      ${names.map((name) => html`<option value=${name}>${name}</option>`)}
    </select>`;
}

function Summary({ site, gateway }) {
  const page = usePage();
  const condition = page.slot && page.conditions.get(site.name);
  const has = (feature) => page.slot?.features.includes(feature);
  const facts = [page.system.operators.length > 1 && site.operator, place(site)];
  if (gateway && !condition?.out) {
    facts.push(
      `${gateway.good_links} of ${counted(gateway.links.length, "link")} working`,
      rate(gateway.delivered_bps),
      gateway.uplinks && `${counted(gateway.uplink_good_links, "uplink")} working`,
      gateway.uplinks && rate(gateway.uplink_delivered_bps),
    );
  }
  facts.push(has("fades") && gateway?.fade_db != null && `fade ${decibels(gateway.fade_db)}`);
  facts.push(gatewayResidualText(page, site.name));

  const [trouble, outage] = [condition ? troubleAt(condition) : "", outageText(page, site.name)];
  const state = condition?.out ? [outage || trouble] : [trouble, outage];
  return html`
    <p id="gateway-note" class="note">${facts.filter(Boolean).join(" · ")}</p>
    <p id="gateway-state" class="note" data-tone=${condition?.out ? "bad" : trouble ? "wait" : "plain"}>
      ${state.filter(Boolean).map(capitalised).join(". ")}
    </p>`;
}

function Antennas({ gateway, choose }) {
  const page = usePage();
  const links = new Map(gateway.links.map((link) => [link.antenna, link]));
  const { out, antennasDown } = page.conditions.get(gateway.name) ?? {};
  const unlinked = (antenna) => {
    if (antennasDown?.has(antenna))
      return { antenna, isDown: true, why: outageText(page, gateway.name, antenna) || "Down" };
    return { antenna, why: out ? "out of service" : freeAntennaText(gateway, antenna) };
  };
  const rows = Array.from({ length: gateway.antennas }, (_, i) => links.get(i + 1) ?? unlinked(i + 1));
  return html`
    <${Table} id="antennas" label="Antennas" columns=${columnsOf(page, gateway)} rows=${rows}
      keyOf=${({ antenna }) => antenna} attributesOf=${rowAttributes(page, choose)} remarkOf=${({ why }) => why}
      empty="This gateway has no antennas." />`;
}

/** The service knows which antennas are acquiring only in the present slot. */
function freeAntennaText({ acquiring, standby_antennas }, antenna) {
  const target = acquiring?.find((each) => each.antenna === antenna);
  if (target) return `acquiring ${target.satellite}`;
  if (!standby_antennas) return "idle";
  return acquiring ? "on standby" : "free";
}

const rowAttributes = (page, choose) => (row) => ({
  class: row.isDown || (!row.why && (row.failed || !row.available)) ? "failed" : row.why ? "idle" : "",
  "data-antenna": row.antenna,
  "aria-current": row.antenna === page.choice.antenna,
  onClick: ({ target }) => target.closest("a") || choose(row.antenna),
});

function Uplinks({ gateway, choose }) {
  const page = usePage();
  const columns = [
    { title: "Uplink\nof ant.", cell: ({ antenna }) => antennaLink(page, gateway, antenna, "Uplink of antenna") },
    { title: "Sub-\nch.", cell: (link) => [link.subchannel, link.extra_subchannel].filter(Boolean).join("+") },
    { title: "Freq.\nGHz", cell: (link) => fixed(link.frequency_ghz, 3) },
    { title: "Power\ndBW", cell: (link) => fixed(link.power_dbw, 1) },
    page.slot.features.includes("fades") && { title: "Fade\ndB", cell: (link) => fixed(link.fade_db, 1) },
    { title: "I/N\ndB", meaning: MEANINGS.in, cell: interferenceOf },
    { title: "SINR\ndB", meaning: MEANINGS.sinr, cell: signalOf },
  ];
  return html`
    <${Table} id="uplinks" label="Uplinks" columns=${columns} rows=${gateway.uplinks}
      keyOf=${({ antenna }) => antenna} attributesOf=${rowAttributes(page, choose)} />`;
}

const antennaLink = (page, gateway, antenna, noun = "Antenna") =>
  html`<a href=${hashOf(choiceOf(page, gateway, antenna))} aria-label="${noun} ${antenna}">${antenna}</a>`;

function satelliteOf({ satellite, other_gateways }) {
  const more = html` <small title="Also linked to ${other_gateways.join(", ")}">+${other_gateways.length}</small>`;
  return html`${satellite}${other_gateways.length > 0 && more}`;
}

function columnsOf(page, gateway) {
  const has = (feature) => page.slot.features.includes(feature);
  const residuals = residualsAt(page, gateway.name);
  const carriers = (link) =>
    html`<${Subchannel} number=${link.subchannel} />${link.extra_subchannel && `+${link.extra_subchannel}`}`;
  const frequencies = (link) =>
    [link.frequency_ghz, link.extra_frequency_ghz]
      .filter(Boolean)
      .map((each_ghz) => fixed(each_ghz, 3))
      .join("\n");
  return [
    { title: "Ant.", cell: ({ antenna }) => antennaLink(page, gateway, antenna) },
    { title: "Satellite", kind: "text", cell: satelliteOf },
    { title: "Sub-\nch.", cell: carriers },
    has("channels") && { title: "Freq.\nGHz", cell: frequencies },
    has("power") && { title: "Power\ndBW", cell: (link) => fixed(link.power_dbw, 1) },
    { title: "Az.\ndeg", kind: "optional", cell: (link) => fixed(link.azimuth_deg, 0) },
    { title: "El.\ndeg", cell: (link) => fixed(link.elevation_deg, 0) },
    { title: "I/N\ndB", meaning: MEANINGS.in, cell: interferenceOf },
    { title: "SINR\ndB", meaning: MEANINGS.sinr, cell: signalOf },
    residuals && {
      title: "Resid.\ndB",
      meaning: MEANINGS.residual,
      cell: ({ antenna }) => fixed(residuals.get(antenna)?.residual_db, 1),
    },
  ];
}

function interferenceOf(link) {
  const worst_db = Math.max(link.in_db ?? -Infinity, link.extra_in_db ?? -Infinity);
  const text = worst_db === -Infinity ? "none" : fixed(worst_db, 1);
  return html`${link.failed && html`<${Cross} meaning="failed" />`}${text}`;
}

function signalOf(link) {
  if (link.out_of_step) return "out of step";
  return html`${!link.available && html`<${Cross} meaning="unavailable" />`}${fixed(link.sinr_db, 1)}`;
}
