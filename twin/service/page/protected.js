// The protected sites: each one's I/N against its limit, what they cost, and who interferes with the chosen one.

import { get, useLoaded } from "./api.js";
import { count, decibels, figureText, fixed, gigahertz, percent, place } from "./format.js";
import { MEANINGS } from "./glossary.js";
import { html } from "./preact.js";
import { usePage } from "./state.js";
import { GatewayLink, Panel, SiteLink, Table, useReveal } from "./widgets.js";

const MOST_SITES = 10;
const COSTS = ["protection_loss", "links_given_up_mean"];
const stateOf = ({ exceeded, enforce }) => (exceeded ? "OVER" : "within") + (enforce ? "" : ", watched");
const COLUMNS = [
  { title: "Site", kind: "text", cell: ({ name }) => html`<${SiteLink} name=${name} />` },
  { title: "State", kind: "text", cell: stateOf },
  { title: "I/N\ndB", cell: ({ in_db }) => (in_db === null ? "none" : fixed(in_db, 2)) },
  { title: "Limit\ndB", kind: "optional", cell: ({ limit_db }) => fixed(limit_db, 2) },
  { title: "Margin\ndB", cell: ({ margin_db }) => fixed(margin_db, 2) },
];

export function ProtectedSites() {
  const { system, slot, ahead, choice } = usePage();
  if (!system.protected.length) return null;
  const marginOf = ({ margin_db }) => margin_db ?? Number.MAX_VALUE;
  const rows = (slot?.protected ?? []).map((heard, k) => ({ ...system.protected[k], ...heard }));
  const chosen = system.protected.find(({ name }) => name === choice.site);
  const shown = ["protected_over_share", ...(system.protected.some(({ enforce }) => enforce) ? COSTS : [])];
  const attributesOf = (row) => ({ class: row.exceeded ? "failed" : "", "aria-current": row.name === choice.site });
  const told = (name) => `${system.figures[name].label} ${figureText(system.figures[name], slot.run[name])}`;
  return html`
    <${Panel} id="protected" title="Protected sites" note="least margin first">
      <${Table} label="List of protected sites" columns=${COLUMNS} most=${MOST_SITES} keyOf=${({ name }) => name}
        rows=${rows.toSorted((a, b) => marginOf(a) - marginOf(b))}
        attributesOf=${attributesOf}
        empty=${ahead ? "The forecast has figures for the whole system only." : "No slot to show."} />
      ${slot && html`<p class="note">Whole run: ${shown.map(told).join(" · ")}</p>`}
      ${slot?.gateway_uptime < 1 && html`<p class="note caveat">The sites hear less while gateways are out.</p>`}
    <//>
    ${chosen && html`<${Explanation} site=${chosen} />`}`;
}

function Explanation({ site }) {
  const { slot, status, go } = usePage();
  const heading = useReveal(true);
  const load = () => slot && get("api/explain", { site: site.name, slot: slot.slot });
  const [answer, error] = useLoaded(load, [site.name, slot?.slot, status?.connection]);
  const told = slot && answer?.site === site.name ? answer : null;
  const outcome = told && ` is ${told.exceeded ? "OVER" : "within"} its limit in slot ${count(told.slot)}`;
  const level = told && told.in_db !== null && `I/N ${decibels(told.in_db, 2)}, margin ${decibels(told.margin_db, 2)}`;
  const pointing = `at azimuth ${fixed(site.azimuth_deg, 1)}°, elevation ${fixed(site.elevation_deg, 1)}°`;
  const facts = [
    place(site),
    `${count(site.bandwidth_mhz)}\u00a0MHz at ${gigahertz(site.centre_ghz)}`,
    site.gain_dbi ? `${fixed(site.gain_dbi, 1)} dBi ${pointing}` : "0 dBi all round",
    `limit ${decibels(site.limit_db)}, ${site.enforce ? "enforced" : "only watched"}`,
    level,
  ].filter(Boolean);
  const columns = sourceColumns(site.gain_dbi > 0, slot?.features.includes("operators"));
  const empty = told ? "No interference." : slot ? (error?.message ?? "Loading…") : "No recorded slot is on show.";
  return html`
    <section id="site" class="panel" aria-labelledby="site-name">
      <div class="heading">
        <h2 id="site-name" tabindex="-1" ref=${heading}>${site.name}${outcome}</h2>
        <button onClick=${() => go({ site: null })}>Close</button>
      </div>
      <p class="note">${facts.join(" · ")}</p>
      <${Table} label="Interferers at the site" columns=${columns} rows=${told?.sources ?? []} empty=${empty}
        keyOf=${(source) => [source.gateway, source.antenna, source.subchannel].join()} />
      ${told?.others > 0 && html`<p class="note">${weakerText(told)}</p>`}
    </section>`;
}

const weakerText = ({ others, others_in_db }) => `and ${count(others)} weaker, together ${decibels(others_in_db, 2)}`;

const sourceColumns = (isDish, hasOperators) => [
  { title: "Link to", kind: "text", cell: (source) => html`<${GatewayLink} name=${source.gateway} />` },
  { title: "Satellite", kind: "text optional", cell: (source) => source.satellite },
  hasOperators && { title: "Operator", kind: "text", cell: (source) => source.operator },
  { title: "I/N\ndB", cell: (source) => fixed(source.in_db, 2) },
  { title: "Share", meaning: MEANINGS.share, cell: (source) => percent(source.share) },
  { title: "Az.\ndeg", kind: "optional", cell: (source) => fixed(source.azimuth_deg, 1) },
  { title: "El.\ndeg", kind: "optional", cell: (source) => fixed(source.elevation_deg, 1) },
  isDish && { title: "Off the\ndish, deg", cell: (source) => fixed(source.site_off_axis_deg, 2) },
  { title: "Off its\nbeam, deg", cell: (source) => fixed(source.satellite_off_axis_deg, 2) },
  { title: "Power\ndBW", kind: "optional", cell: (source) => fixed(source.power_dbw, 1) },
  { title: "Sub-\nch.", kind: "optional", cell: (source) => source.subchannel },
];
