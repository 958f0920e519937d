// The fields of an action. They hold text, and the service checks what it means.

import { hasUplink, timeOf } from "../format.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";
import { KINDS } from "./kinds.js";

const UNITS_S = { seconds: 1, minutes: 60, hours: 3600 };
// A browser's own field for times looks like local time, and may have AM and PM.
const TIME_FIELD = { pattern: String.raw`\d{4}-\d\d-\d\d[ T]\d\d:\d\d(:\d\d)?`, title: "Such as 2026-01-31 14:00" };
const DIRECTIONS = [
  ["", "Downlink"],
  ["up", "Uplink"],
];
const LEAD_S = 300; // how far ahead the time is first set

/** The fields for a draft, which may be any part of an action. While a forecast slot is on show, that is its time. */
export function fieldsOf(draft, { system, span, wanted }) {
  const isAhead = wanted > span.present;
  const at_s = isAhead ? wanted * system.slot_s : 60 * Math.ceil(((span.present + 1) * system.slot_s + LEAD_S) / 60);
  return {
    action: draft.action,
    gateway: draft.gateway ?? "",
    antenna: draft.antenna ?? 1,
    subchannel: draft.subchannel?.join(", ") ?? "",
    direction: draft.direction === "up" ? "up" : "",
    satellite: draft.satellite?.join(", ") ?? "",
    shell: draft.shell ?? "",
    fade_db: 10,
    key: "",
    value: "",
    when: isAhead ? "at" : "now",
    at: new Date(Math.ceil(timeOf(system, at_s) / 1000) * 1000).toISOString().slice(0, 19).replace("T", " "),
    length: 10,
    unit: "minutes",
  };
}

const items = (text) =>
  text
    .split(",")
    .map((item) => item.trim())
    .filter(Boolean);

/** A number, true or false is taken as that, and anything else as text. */
function settingIn(text) {
  if (text === "true" || text === "false") return text === "true";
  return text.trim() && Number.isFinite(Number(text)) ? Number(text) : text;
}

/** The action as the service takes it. */
export function actionOf(fields) {
  const values = {
    ...fields,
    antenna: Number(fields.antenna),
    subchannel: items(fields.subchannel).map(Number),
    satellite: fields.shell ? "" : items(fields.satellite),
    fade_db: Number(fields.fade_db),
    value: settingIn(fields.value),
    for_s: fields.length === "" ? "" : fields.length * UNITS_S[fields.unit],
  };
  const given = KINDS[fields.action].keys.filter((key) => values[key] !== "").map((key) => [key, values[key]]);
  const at = fields.when === "at" && { at: `${fields.at.replace(" ", "T").padEnd(19, ":00")}Z` };
  return { action: fields.action, ...Object.fromEntries(given), ...at };
}

export function ActionFields({ fields, onChange }) {
  const { system } = usePage();
  const bound = (name) => ({
    value: fields[name],
    onInput: ({ target }) => onChange({ ...fields, [name]: target.value }),
  });
  const labelled = (label, name, control) =>
    html`<div key=${name}><label for="field-${name}">${label}</label>${control}</div>`;
  const input = (label, name, attributes) =>
    labelled(label, name, html`<input id="field-${name}" required ...${attributes} ...${bound(name)} />`);
  const select = (label, name, options, required = true) =>
    labelled(
      label,
      name,
      html`
      <select id="field-${name}" required=${required} ...${bound(name)}>
        ${options.map(([value, text = value]) => html`<option value=${value}>${text}</option>`)}
      </select>`,
    );

  const optionsOf = (blank, names) => [["", blank], ...names.map((name) => [name])];
  const mayBeAll = fields.action.startsWith("subchannel");
  const gateways = optionsOf(
    mayBeAll ? "Every gateway" : "Choose…",
    system.gateways.map(({ name }) => name),
  );
  const antennas = system.gateways.find(({ name }) => name === fields.gateway)?.antennas;
  const byKey = {
    gateway: () => select("Gateway", "gateway", gateways, !mayBeAll),
    antenna: () => input("Antenna", "antenna", { type: "number", min: 1, max: antennas }),
    direction: () => hasUplink(system) && select("Direction", "direction", DIRECTIONS, false),
    subchannel: () => input("Subchannels, such as 1, 3", "subchannel", { pattern: "[0-9, ]+" }),
    satellite: () => input("Satellites, with commas", "satellite", { disabled: Boolean(fields.shell) }),
    shell: () =>
      system.shells.length > 0 && select("Or a whole shell", "shell", optionsOf("None", system.shells), false),
    fade_db: () => input("Fade, dB", "fade_db", { type: "number", min: 0, max: 100, step: "any" }),
    key: () => select("Key", "key", optionsOf("Choose…", system.live_keys)),
    value: () => input("Value", "value"),
    for_s: () => [
      input("Lasts (empty: until undone)", "length", { type: "number", min: 0, step: "any", required: false }),
      select(
        "Unit",
        "unit",
        Object.keys(UNITS_S).map((unit) => [unit]),
      ),
    ],
  };
  return html`
    <div class="fields">
      ${select(
        "Action",
        "action",
        Object.entries(KINDS).map(([name, { label }]) => [name, label]),
      )}
      ${KINDS[fields.action].keys.map((key) => byKey[key]())}
      ${select("When", "when", [
        ["now", "Now"],
        ["at", "At a time"],
      ])}
      ${fields.when === "at" && input("Time, UTC", "at", TIME_FIELD)}
    </div>`;
}
