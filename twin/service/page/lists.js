// The worst gateways, the incidents, the switches and the operators.

import {
  bits,
  capitalised,
  counted,
  duration,
  figureText,
  fixed,
  hasUplink,
  incidentCause,
  moment,
  rate,
  spaced,
} from "./format.js";
import { MEANINGS, Terms } from "./glossary.js";
import { troubleAt } from "./health.js";
import { html, useState } from "./preact.js";
import { usePage } from "./state.js";
import { GatewayLink, Names, Panel, SiteLink, Subchannel, Table, TimeLink } from "./widgets.js";

const LEAST_WORST = 10;
const WORST_COLUMNS = [
  { title: "Gateway", kind: "text", cell: ({ name }) => html`<${GatewayLink} name=${name} />` },
  { title: "Trouble", kind: "text", cell: (gateway) => troubleAt(gateway) || "none" },
  { title: "Working\nlinks", cell: (gateway) => `${gateway.links - gateway.notWorking} of ${gateway.links}` },
  {
    title: "Throughput\nlost",
    meaning: MEANINGS.lost,
    cell: (gateway) => (gateway.troubled ? rate(gateway.lost_bps) : ""),
  },
  { title: "Top I/N\ndB", kind: "optional", meaning: MEANINGS.in, cell: (gateway) => fixed(gateway.worst_in_db, 1) },
];

/** Lost throughput decides. A gateway that is out, with no usual throughput to compare with, counts as worst. */
function severityOf({ troubled, out, lost_bps, notWorking, worst_in_db }) {
  const lost = troubled ? (lost_bps ?? (out ? Number.MAX_VALUE : 0)) : -1;
  return [lost, Number(Boolean(out)), notWorking, worst_in_db ?? -Number.MAX_VALUE];
}

const worstFirst = ([, a], [, b]) => b.map((value, place) => value - a[place]).find(Boolean) ?? 0;

export function WorstGateways() {
  const { slot, ahead, conditions } = usePage();
  const ranked = slot ? [...conditions.values()].map((each) => [each, severityOf(each)]).sort(worstFirst) : [];
  const rows = ranked.map(([gateway]) => gateway);
  return html`
    <${Panel} id="worst" title="Worst gateways" note="by the throughput that they lose">
      <${Table} label="Gateways, worst first" columns=${WORST_COLUMNS} rows=${rows} keyOf=${({ name }) => name}
        most=${Math.max(LEAST_WORST, rows.filter(({ troubled }) => troubled).length)}
        attributesOf=${({ out }) => ({ class: out ? "failed" : "" })}
        empty=${ahead ? "The forecast has figures for the whole system only." : "No slot to show."} />
    <//>`;
}

export function Incidents() {
  const { system, index, span, status, incidents, incidentsError, incidentLog } = usePage();
  const [order, setOrder] = useState("from_s");
  const now_s = ((span?.present ?? 0) + 1) * system.slot_s;
  const lasted = ({ from_s, to_s, ongoing, forecast }) =>
    duration(to_s - from_s) + (ongoing ? (forecast || status.finished ? " or more" : " so far") : "");
  // The forecast also has those that are under way.
  const rows = (incidents ?? []).filter(({ forecast, from_s }) => !forecast || from_s >= now_s);
  const { unread_slots = 0, omitted = 0 } = incidentLog ?? {};
  const linkOf = ({ from_s, gateways }) => html`
    <${TimeLink} time_s=${from_s} gateway=${gateways.length === 1 ? gateways[0] : null}>
      ${moment(system, from_s, index)}
    <//>`;
  const columns = [
    { title: "From", kind: "text", cell: linkOf },
    { title: "For", kind: "wraps", cell: lasted },
    {
      title: "Cause",
      kind: "text",
      cell: (each) => capitalised(incidentCause(each.cause)) + (each.forecast ? ", forecast" : ""),
    },
    {
      title: "Where",
      kind: "text",
      cell: ({ gateways, site }) => (site ? html`<${SiteLink} name=${site} />` : html`<${Names} names=${gateways} />`),
    },
    {
      title: "Not carried",
      kind: "wraps",
      cell: (each) => (each.lost_is_upper_bound ? "≤ " : "") + bits(each.lost_bits),
    },
  ];
  const isShown = ({ from_s, to_s }) => from_s < (index + 1) * system.slot_s && to_s > index * system.slot_s;
  const orders = html`
    <select aria-label="Order of the incidents" value=${order} onChange=${({ target }) => setOrder(target.value)}>
      <option value="from_s">Newest first</option>
      <option value="lost_bits">Worst first</option>
    </select>`;
  return html`
    <${Panel} id="incidents" title="Incidents" aside=${orders}>
      <${Table} label="List of incidents" columns=${columns} most=${50}
        rows=${rows.toSorted((a, b) => b[order] - a[order])}
        keyOf=${(each) => [each.forecast, each.from_s, each.cause, each.site ?? each.gateways[0]].join()}
        attributesOf=${(each) => ({ "aria-current": isShown(each), title: each.text })}
        empty=${incidentsError?.message ?? (incidents && !unread_slots ? "No incidents." : "Reading the run…")} />
      ${unread_slots > 0 && html`<p class="note">Still reading the run, with ${counted(unread_slots, "slot")} to go.</p>`}
      ${omitted > 0 && html`<p class="note">Left out as lesser: ${counted(omitted, "incident")}.</p>`}
    <//>`;
}

const outcomeOf = ({ kind, reason }) => spaced(kind.replace(/^switch_/, "") + (reason ? `: ${reason}` : ""));

export function Switches() {
  const { system, index, slot, switches, switchesError } = usePage();
  const carrier = (number, { direction }) =>
    number != null && (direction === "up" ? number : html`<${Subchannel} number=${number} />`);
  const linkOf = ({ time_s, gateway }) =>
    html`<${TimeLink} time_s=${time_s} gateway=${gateway}>${moment(system, time_s, index)}<//>`;
  const columns = [
    { title: "Time", kind: "text", cell: linkOf },
    { title: "Gateway", kind: "text", cell: ({ gateway }) => gateway && html`<${GatewayLink} name=${gateway} />` },
    { title: "Ant.", cell: (event) => event.antenna },
    { title: "Satellite", kind: "text optional", cell: (event) => event.satellite },
    hasUplink(system) && { title: "Link", kind: "text", cell: (event) => event.direction },
    { title: "From", cell: (event) => carrier(event.old_subchannel, event) },
    { title: "To", cell: (event) => carrier(event.new_subchannel, event) },
    { title: "Outcome", kind: "text", cell: outcomeOf },
  ];
  const empty = !slot ? "No recorded slot is on show." : switches ? "No switches up to this slot." : "Reading the run…";
  return html`
    <${Panel} id="switches" title="Switches" note="of subchannel, newest first">
      <${Table} label="List of switches" columns=${columns} rows=${slot && switches ? switches.toReversed() : []}
        keyOf=${({ seq }) => seq} keepsFocused empty=${switchesError?.message ?? empty}
        attributesOf=${({ kind }) => ({ class: kind === "switch_aborted" ? "failed" : "" })} />
    <//>`;
}

const FCC_VERDICTS = { true: "within", false: "EXCEEDED", null: "–" };
const fccVerdict = ({ within_fcc_criteria, trigger_share }) =>
  FCC_VERDICTS[within_fcc_criteria] + (trigger_share ? `${within_fcc_criteria ? ", but" : ", and"} over the trigger` : "");
const OPERATOR_FIGURES = [
  ...["links_mean", "gateway_uptime", "lf_rate", "cross_lf_rate"],
  ...["neighbour_in_db", "trigger_share", "throughput_loss", "availability_loss"],
];

export function Operators() {
  const { system, slot } = usePage();
  if (!slot?.operators.length) return null;
  const figureColumn = (name) => {
    const figure = system.figures[name];
    return { title: figure.label, meaning: figure.meaning, cell: (operator) => figureText(figure, operator[name]) };
  };
  const columns = [
    { title: "Operator", kind: "text", cell: (operator) => operator.name },
    ...OPERATOR_FIGURES.map(figureColumn),
    { title: "FCC criteria", meaning: MEANINGS.fcc, kind: "wraps", cell: fccVerdict },
  ];
  const hadOutages = slot.operators.some(({ gateway_uptime }) => (gateway_uptime ?? 1) < 1);
  return html`
    <${Panel} id="operators" title="Operators" note="over the whole run">
      <${Table} label="Figures by operator" columns=${columns} rows=${slot.operators} keyOf=${({ name }) => name}
        attributesOf=${(operator) => ({ class: operator.within_fcc_criteria === false ? "failed" : "" })} />
      ${hadOutages && html`<p class="note caveat">The ratios over links omit gateways while they were out.</p>`}
      <${Terms} terms=${columns.slice(4).map(({ title, meaning }) => [title, meaning])} />
    <//>`;
}
