// A figure over time, as points. In a long window a point pools many slots, and keeps their extremes.

import { get, useLoaded } from "../api.js";
import { usePage } from "../state.js";

const BUCKETS = 360;

/** The recorded history of a window of slots, as columns; null until it has come. */
export function useHistory({ first, last }) {
  const { span, status } = usePage();
  const to = Math.min(last, span.present);
  const load = async () => (to < first ? null : get("api/history", { from: first, to, buckets: BUCKETS }));
  return useLoaded(load, [first, to, status.connection])[0];
}

/** Each point is {slot, last_slot, value, low, high, low_slot, high_slot}. Slots without a value have none. */
export function pointsOf(history, column, { first, last }) {
  const extremes = history?.extremes?.[column];
  const pointAt = (slot, row) => {
    const value = history[column][row];
    const point = { slot, last_slot: history.last_slot?.[row] ?? slot, value };
    if (!extremes) return { ...point, low: value, high: value, low_slot: slot, high_slot: slot };
    return { ...point, ...Object.fromEntries(Object.entries(extremes).map(([name, values]) => [name, values[row]])) };
  };
  const points = (history?.slot ?? []).map(pointAt);
  return points.filter((point) => point.value !== null && point.slot >= first && point.last_slot <= last);
}

/** The lines of a plot: what was recorded, and then what is forecast. */
export function linesOf({ span, forecast }, history, column, window) {
  const ahead = { first: Math.max(window.first, span.present + 1), last: window.last };
  return [
    { kind: "recorded", points: pointsOf(history, column, window) },
    { kind: "forecast", points: pointsOf(forecast?.history, column, ahead) },
  ];
}
