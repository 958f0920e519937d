// Numbers and times as text. The API's null means undefined, and shows as a dash.

const DASH = "–";
const GLUE = "\u00a0"; // a space that keeps a number and its unit on one line
const MOST_DIGITS = 6;
const RATE_UNITS = [
  [1e12, "Tbit/s"],
  [1e9, "Gbit/s"],
  [1e6, "Mbit/s"],
  [1e3, "kbit/s"],
  [1, "bit/s"],
];

export const count = (value) => value.toLocaleString("en");

export const counted = (value, one, many = `${one}s`) => `${count(value)}${GLUE}${value === 1 ? one : many}`;

export const fixed = (value, digits) => (value == null ? DASH : value.toFixed(digits).replace("-", "−"));

export const decibels = (value_db, digits = 1) => `${fixed(value_db, digits)}${GLUE}dB`;

export const gigahertz = (frequency_ghz) => `${Number(frequency_ghz.toFixed(6))}${GLUE}GHz`;

/** Small shares keep two significant digits, so that one failure in thousands never reads as none. */
export function percent(share) {
  if (share == null) return DASH;
  const value = 100 * share;
  const digits = value > 0 ? Math.min(Math.max(1 - Math.floor(Math.log10(value)), 2), MOST_DIGITS) : 2;
  return `${fixed(value, digits)}${GLUE}%`;
}

/** A value of one of the system's figures. It gains digits if rounding would hide a failure or an outage. */
export function figureText({ unit, scale, digits }, value, { signed = false } = {}) {
  if (value == null) return DASH;
  const shown = value * scale;
  const hides = (places) =>
    [0, unit === "%" && 100].some((end) => shown !== end && Number(shown.toFixed(places)) === end);
  while (digits < MOST_DIGITS && hides(digits)) digits++;
  const number = shown.toLocaleString("en", {
    minimumFractionDigits: digits,
    maximumFractionDigits: digits,
    signDisplay: signed ? "exceptZero" : "negative",
  });
  return [number.replace("-", "−"), signed && unit === "%" ? "points" : unit].filter(Boolean).join(GLUE);
}

export function rate(rate_bps) {
  if (rate_bps == null) return DASH;
  const [size_bps, unit] = RATE_UNITS.find(([least_bps]) => rate_bps >= least_bps) ?? RATE_UNITS.at(-1);
  const value = rate_bps / size_bps;
  return `${fixed(value, value < 100 ? 2 : 1)}${GLUE}${unit}`;
}

// `time` is ISO text or milliseconds since 1970; the answer is in UTC.
export const date = (time) => new Date(time).toISOString().slice(0, 10);
export const clock = (time) => new Date(time).toISOString().slice(11, 19);

/** A time in the run, which the API gives in seconds from its start. */
export const timeOf = (system, time_s) => Date.parse(system.start) + 1000 * time_s;

/** The time of day, with the date unless it is that of the slot `seenFrom`. */
export function moment(system, time_s, seenFrom) {
  const time = timeOf(system, time_s);
  const sameDay = date(time) === date(timeOf(system, seenFrom * system.slot_s));
  return sameDay ? clock(time) : `${date(time)}${GLUE}${clock(time)}`;
}

export function duration(span_s) {
  const [size_s, unit] = [
    [86400, "d"],
    [3600, "h"],
    [60, "min"],
  ].find(([least_s]) => span_s >= 2 * least_s) ?? [1, "s"];
  return `${Number((span_s / size_s).toFixed(1))}${GLUE}${unit}`;
}

export const bits = (amount) => rate(amount).replace("/s", "");

export const capitalised = (text) => text[0].toUpperCase() + text.slice(1);

export const spaced = (name) => name.replaceAll("_", " ");

export function place({ lat_deg, lon_deg }) {
  const side = (angle_deg, [plus, minus]) => `${fixed(Math.abs(angle_deg), 2)}° ${angle_deg < 0 ? minus : plus}`;
  return `${side(lat_deg, "NS")}, ${side(lon_deg, "EW")}`;
}

/** From amber to violet, leaving red to failures. Neighbours alternate in lightness, to tell many apart. */
export function subchannelColour(subchannel, subchannels) {
  const hue_deg = 75 + (240 * (subchannel - 1)) / Math.max(subchannels - 1, 1);
  return `oklch(${subchannel % 2 ? "0.74 0.16" : "0.85 0.14"} ${hue_deg.toFixed(1)})`;
}

export const hasUplink = (system) => system.uplink_channels.length > 0;

export const UNSERVED_CAUSES = ["no_satellite", "satellite_full", "no_gateway", "feeder_full"];

/** A cause of unserved demand, in the registry's words. */
export const causeText = (system, cause) => system.figures[`${cause}_share`].label.replace("Unserved: ", "");

/** The causes that leave demand unserved in a slot, the largest first. */
export const causesIn = (slot) =>
  UNSERVED_CAUSES.filter((cause) => slot[`${cause}_bps`] >= 1).sort((a, b) => slot[`${b}_bps`] - slot[`${a}_bps`]);

/** The figure that stands for the whole system over time, and its column in the history. */
export const leadingFigure = (system) =>
  system.traffic
    ? { name: "carried_bps_mean", column: "carried_bps" }
    : { name: "delivered_bps_mean", column: "delivered_bps" };

export const hasTraffic = (system) => Boolean(system.traffic);

/** An incident's cause in words. */
export const incidentCause = (cause) => (cause === "protected_site" ? "protected site over its limit" : spaced(cause));
