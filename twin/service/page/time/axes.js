// Scales and ticks for the timeline and the charts.

import { clock, date } from "../format.js";

const DAY_S = 86400;
const TIME_STEPS_S = [1, 2, 5, 10, 30, 60, 120, 300, 600, 900, 1800, 3600, 7200, 10800, 21600, 43200, DAY_S];

export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export const linear =
  ([from0, from1], [to0, to1]) =>
  (value) =>
    from0 === from1 ? to1 : to0 + ((to1 - to0) * (value - from0)) / (from1 - from0);

/** A few round values that enclose the range, and the decimals they need. */
export function valueTicks(low, high) {
  const rough = Math.max(high - low, high / 100) / 3 || 0.5;
  const decade = 10 ** Math.floor(Math.log10(rough));
  const step = [1, 2, 5, 10].map((factor) => factor * decade).find((size) => size >= rough);
  const first = Math.floor(low / step);
  const length = Math.max(Math.ceil(high / step - 1e-9) - first, 1) + 1;
  const digits = Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0);
  return { ticks: Array.from({ length }, (_, i) => (first + i) * step), digits };
}

/** At most so many round times of UTC within a window of slots, as {slot, label}. The slot need not be whole. */
export function timeTicks(system, { first, last }, most) {
  const start_s = Date.parse(system.start) / 1000;
  const [first_s, last_s] = [first, last + 1].map((slot) => start_s + slot * system.slot_s);
  const rough_s = (last_s - first_s) / Math.max(most, 1);
  const step_s = TIME_STEPS_S.find((size_s) => size_s >= rough_s) ?? DAY_S * Math.ceil(rough_s / DAY_S);
  const ticks = [];
  for (let time_s = Math.ceil(first_s / step_s) * step_s; time_s <= last_s; time_s += step_s) {
    const isDate = step_s >= 3600 && time_s % DAY_S === 0;
    const label = isDate ? date(1000 * time_s).slice(5) : clock(1000 * time_s).slice(0, step_s < 60 ? 8 : 5);
    ticks.push({ slot: (time_s - start_s) / system.slot_s, label });
  }
  return ticks;
}
