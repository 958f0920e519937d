// How each gateway fares in the slot on show, and the verdict on the whole system.

import { capitalised, causeText, causesIn, count, counted, decibels, incidentCause, moment, percent } from "./format.js";
import { findingsUpTo } from "./gateway/residuals.js";

const HIGH_LF = 0.03; // as in the alert TwinLinkFailuresHigh
const LEAST_CARRIED_SHARE = 0.99;
const HEAVY_FADE_DB = 3;

const OUT_BECAUSE = {
  gateway_down: "down",
  antenna_down: "without a working antenna",
  subchannel_blocked: "without a permitted subchannel",
  rain: "rained out",
};

/** Each gateway's row of the slot, by name, with `out` (the cause, if it is out of service) and `troubled`. */
export function conditionsOf(page) {
  const { system, slot, ahead, forecast, incidentLog } = page;
  if (ahead) return forecastConditions(system, ahead, forecast);
  const actionsAt = Map.groupBy(slot?.in_force ?? [], (action) => action.gateway);
  const findingsAt = Map.groupBy(
    findingsUpTo(page).filter(({ holds }) => holds),
    ({ gateway }) => gateway,
  );
  const conditions = (slot?.gateways ?? []).map((row) => {
    const struck = (kind) => (actionsAt.get(row.name) ?? []).filter(({ action }) => action === kind);
    // A slot of the first release has no causes on record.
    const out = row.outage_cause ?? (struck("gateway_down").length ? "gateway_down" : null);
    const antennasDown = new Set(struck("antenna_down").map(({ antenna }) => antenna));
    const rain = struck("rain").length > 0;
    const faded = rain || row.fade_db >= HEAVY_FADE_DB;
    const blocked = new Set(struck("subchannel_blocked").flatMap(subchannelsOf)).size;
    const findings = findingsAt.get(row.name)?.length ?? 0;
    const notWorking = row.links - Math.min(row.good_links, row.uplink_good_links ?? Infinity);
    const troubled = Boolean(out || faded || antennasDown.size || blocked || findings || notWorking);
    const usual_bps = incidentLog?.usual_bps[row.name] ?? null;
    const delivered_bps = row.delivered_bps + (row.uplink_delivered_bps ?? 0);
    const lost_bps = usual_bps === null ? null : Math.max(usual_bps - delivered_bps, 0);
    const wet = rain || row.fade_db > 0;
    return { ...row, out, antennasDown, blocked, findings, faded, wet, notWorking, troubled, lost_bps };
  });
  return new Map(conditions.map((each) => [each.name, each]));
}

const subchannelsOf = ({ subchannel, direction = "down" }) => subchannel.map((number) => `${direction} ${number}`);

const uplinksUnavailable = ({ uplink_links = 0, uplink_available = 0 }) => uplink_links - uplink_available;

function incidentsAhead(system, ahead, forecast) {
  const [from_s, to_s] = [ahead.slot * system.slot_s, (ahead.slot + 1) * system.slot_s];
  return forecast.incidents.filter((each) => each.from_s < to_s && each.to_s > from_s);
}

function forecastConditions(system, ahead, forecast) {
  const incidents = incidentsAhead(system, ahead, forecast);
  const conditionOf = (name, cause) => ({ name, out: cause === "gateway_down", wet: cause === "rain", troubled: true });
  return new Map(incidents.flatMap(({ gateways, cause }) => gateways.map((name) => [name, conditionOf(name, cause)])));
}

/** What is wrong at a gateway, in a few words; or "" if nothing is. */
export function troubleAt(gateway) {
  const { out, antennasDown, blocked, findings, faded, fade_db, failures, links, available } = gateway;
  if (out) return OUT_BECAUSE[out];
  return [
    antennasDown.size && `${counted(antennasDown.size, "antenna")} down`,
    blocked && `${counted(blocked, "subchannel")} blocked`,
    findings && counted(findings, "finding"),
    faded && (fade_db ? `fade of ${decibels(fade_db)}` : "rain"),
    failures && `${counted(failures, "link")} failed`,
    available < links && `${count(links - available)} unavailable`,
    gateway.uplink_failures && `${counted(gateway.uplink_failures, "uplink")} failed`,
    uplinksUnavailable(gateway) && `${counted(uplinksUnavailable(gateway), "uplink")} unavailable`,
  ]
    .filter(Boolean)
    .join(", ");
}

/** The last outage of a gateway, or of one of its antennas, up to the slot on show; or "" if it has had none. */
export function outageText({ system, outages, index }, name, antenna = null) {
  const outage = outages?.outages.find((each) => each.gateway === name && each.antenna === antenna);
  const end_s = (index + 1) * system.slot_s;
  if (!outage || outage.from_s >= end_s) return "";
  const [from, to] = [outage.from_s, outage.to_s].map((time_s) => time_s !== null && moment(system, time_s, index));
  const state = OUT_BECAUSE[outage.cause === "antenna_down" && antenna ? "gateway_down" : outage.cause];
  if (to && outage.to_s < end_s) return `Was ${state} from ${from}, back at ${to}`;
  return `${capitalised(state)} since ${from}, ${to ? `back at ${to}` : "with no time set for its return"}`;
}

/** {tone, title, reasons}. A reason is {text, gateways, sites}. */
export function verdictOf(page) {
  const { status, slot, ahead, problem } = page;
  const unknown = (text) => ({ tone: "unknown", title: "Unknown", reasons: [{ text }] });
  if (status?.lost) return unknown("The twin does not answer, so this page is out of date. Trying again every second");
  if (problem) return unknown(capitalised(problem));
  if (ahead) return forecastVerdict(page);
  if (status?.slot === null)
    return unknown("Waiting for the first slot. A first start takes longer, while it compiles");
  if (!slot) return unknown("Loading");

  const [outages, faults, notes] = [outageReasons(page), faultReasons(page), returnNotes(page)];
  notes.push(...forecastNotes(page));
  if (slot.links_given_up) notes.push({ text: `${counted(slot.links_given_up, "link")} given up for protected sites` });
  if (slot.failures && slot.lf_rate <= HIGH_LF) notes.push({ text: failuresText(slot) });
  if (slot.uplink_failures && slot.uplink_lf_rate <= HIGH_LF) notes.push({ text: uplinkFailuresText(slot) });
  if (slot.features.includes("gaps") && slot.feeder_gaps)
    notes.push({ text: `${counted(slot.feeder_gaps, "feeder gap")} closed` });
  const reasons = [...trafficReasons(page.system, slot), ...outages, ...faults];
  if (outages.length || slot.carried_share === 0)
    return { tone: "bad", title: "Outage", reasons: [...reasons, ...notes] };
  if (faults.length) return { tone: "wait", title: "Degraded", reasons: [...reasons, ...notes] };
  reasons.push({ text: `${capitalised(share(slot.gateways.length, slot.gateways.length))} in service` }, ...notes);
  if (isShort(slot)) return { tone: "wait", title: "Demand unserved", reasons };
  return { tone: "good", title: "Healthy", reasons };
}

const isShort = ({ carried_share }) => (carried_share ?? 1) < LEAST_CARRIED_SHARE;

/** A slot of the forecast has no causes. */
function trafficReasons(system, slot) {
  if (slot.carried_share == null) return [];
  const causes = causesIn(slot).map((cause) => `${percent(slot[`${cause}_share`])} ${causeText(system, cause)}`);
  const unserved = causes.length ? [{ text: `Unserved: ${causes.join(", ")}` }] : [];
  return [{ text: `${percent(slot.carried_share)} of the demand is carried` }, ...unserved];
}

const failuresText = (slot) => `${count(slot.failures)} of ${counted(slot.links, "link")} over the I/N limit`;

const uplinkFailuresText = (slot) =>
  `${count(slot.uplink_failures)} of ${counted(slot.uplink_links, "uplink")} over the I/N limit`;

function share(some, all) {
  if (all === 1) return "the gateway is";
  if (some === all) return `all ${count(all)} gateways are`;
  return `${count(some)} of ${count(all)} gateways ${some === 1 ? "is" : "are"}`;
}

const namesOf = (gateways) => gateways.map(({ name }) => name);

function outageReasons({ slot, conditions }) {
  const byCause = Map.groupBy(
    [...conditions.values()].filter(({ out }) => out),
    ({ out }) => out,
  );
  const reasons = [...byCause].map(([cause, gateways]) => ({
    text: `${capitalised(share(gateways.length, conditions.size))} ${OUT_BECAUSE[cause]}`,
    gateways: gateways.length < conditions.size ? namesOf(gateways) : [],
  }));
  const why = slot.reachable ? "" : ": no satellite is above a gateway's minimum elevation";
  if (!slot.links) reasons.push({ text: `No links in this slot${why}` });
  else if (!slot.good_links) reasons.push({ text: "No link works" });
  else if (slot.uplink_links && !slot.uplink_good_links) reasons.push({ text: "No uplink works" });
  return reasons;
}

function faultReasons({ slot, conditions }) {
  const inService = [...conditions.values()].filter(({ out }) => !out);
  const inForce = (kind) => slot.in_force.some(({ action }) => action === kind);
  const summed = (amountAt, words) => {
    const gateways = inService.filter(amountAt);
    const total = gateways.reduce((sum, gateway) => sum + amountAt(gateway), 0);
    return total > 0 && { text: words(total), gateways: namesOf(gateways) };
  };
  const sites = namesOf(slot.protected.filter(({ exceeded }) => exceeded));
  return [
    sites.length > 0 && { text: `${counted(sites.length, "protected site")} over the limit`, sites },
    inForce("controller_down") && { text: "The controller is down" },
    summed(
      (each) => each.antennasDown.size,
      (total) => `${counted(total, "antenna")} down`,
    ),
    summed(
      (each) => each.links - each.available,
      (total) => `${counted(total, "link")} unavailable`,
    ),
    summed(uplinksUnavailable, (total) => `${counted(total, "uplink")} unavailable`),
    summed(
      (each) => Number(each.faded),
      (total) => `Rain at ${counted(total, "gateway")}`,
    ),
    summed(
      (each) => each.findings,
      (total) => `${counted(total, "finding")} from telemetry`,
    ),
    slot.lf_rate > HIGH_LF &&
      summed(
        (each) => each.failures,
        () => failuresText(slot),
      ),
    slot.uplink_lf_rate > HIGH_LF &&
      summed(
        (each) => each.uplink_failures,
        () => uplinkFailuresText(slot),
      ),
    inForce("satellite_down") && { text: "Satellites are down" },
    inForce("subchannel_blocked") && { text: "Subchannels are blocked" },
  ].filter(Boolean);
}

/** A return is told for a few minutes, so that an outage does not just vanish. */
function returnNotes({ system, index, outages, conditions }) {
  const end_s = (index + 1) * system.slot_s;
  const isRecent = ({ to_s }) => to_s !== null && to_s < end_s && to_s > end_s - Math.max(600, 3 * system.slot_s);
  const back = (outages?.outages ?? []).filter((each) => !each.antenna && isRecent(each));
  const byTime = Map.groupBy(
    back.filter(({ gateway }) => !conditions.get(gateway)?.out),
    ({ to_s }) => to_s,
  );
  return [...byTime]
    .sort(([a], [b]) => b - a)
    .slice(0, 2)
    .map(([to_s, each]) => ({
      text: `Back at ${moment(system, to_s, index)}`,
      gateways: each.map(({ gateway }) => gateway),
    }));
}

/** The next incident that the forecast sees coming, which only the present slot is told of. */
function forecastNotes({ system, index, choice, span, forecast }) {
  if (!forecast || choice.slot !== null) return [];
  if (forecast.problem) return [{ text: `The forecast is out of date: ${forecast.problem}` }];
  const coming = forecast.incidents.filter(({ from_s }) => from_s >= (span.present + 1) * system.slot_s);
  return coming
    .toSorted((a, b) => a.from_s - b.from_s)
    .slice(0, 1)
    .map(({ cause, from_s, gateways, site }) => ({
      text: `Forecast for ${moment(system, from_s, index)}, ${incidentCause(cause)}`,
      gateways,
      sites: site && [site],
    }));
}

function forecastVerdict({ system, ahead, forecast, conditions }) {
  const sites = incidentsAhead(system, ahead, forecast).flatMap(({ site }) => site ?? []);
  const sitesOver = Math.round((ahead.protected_over_share ?? 0) * system.protected.length);
  const gateways = namesOf([...conditions.values()]);
  const reasons = [
    ahead.gateway_uptime < 1 && { text: `Gateways are out for ${percent(1 - ahead.gateway_uptime)} of gateway-time` },
    !ahead.links && { text: "No links in this slot" },
  ].filter(Boolean);
  const faults = [
    sitesOver && { text: `${counted(sitesOver, "protected site")} over the limit`, sites },
    gateways.length && { text: `An incident at ${counted(gateways.length, "gateway")}`, gateways },
    ahead.lf_rate > HIGH_LF && { text: `${percent(ahead.lf_rate)} of links over the I/N limit` },
    ahead.uplink_lf_rate > HIGH_LF && { text: `${percent(ahead.uplink_lf_rate)} of uplinks over the I/N limit` },
  ].filter(Boolean);
  const all = [...trafficReasons(system, ahead), ...reasons, ...faults];
  if (reasons.length || ahead.carried_share === 0) return { tone: "bad", title: "Forecast: outage", reasons: all };
  if (faults.length) return { tone: "wait", title: "Forecast: degraded", reasons: all };
  all.push({ text: "Every gateway is in service" });
  if (isShort(ahead)) return { tone: "wait", title: "Forecast: demand unserved", reasons: all };
  return { tone: "good", title: "Forecast: no incident", reasons: all };
}
