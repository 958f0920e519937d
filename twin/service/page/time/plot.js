// The parts of a plot over time. Each takes a frame: the plot's edges in pixels, and its scale of slots.

import { fixed } from "../format.js";
import { html, useLayoutEffect, useRef, useState } from "../preact.js";
import { usePage } from "../state.js";
import { clamp, linear, timeTicks, valueTicks } from "./axes.js";

const TIME_LABEL_PX = 70;
const LEAST_MARK_PX = 3;

/** A ref for an svg element, and its frame. Slot N covers xOf(N) to xOf(N + 1). */
export function useFrame(window, margin_px) {
  const plot = useRef(null);
  const [{ width, height }, setSize] = useState({ width: 300, height: 100 });
  useLayoutEffect(() => {
    const observer = new ResizeObserver(([entry]) => setSize(entry.contentRect));
    observer.observe(plot.current);
    return () => observer.disconnect();
  }, []);
  const [left, right] = [margin_px.left, Math.max(width - margin_px.right, margin_px.left + 1)];
  const [top, bottom] = [margin_px.top, Math.max(height - margin_px.bottom, margin_px.top)];
  const slots = [window.first, window.last + 1];
  const slotAt = (x_px) => clamp(Math.floor(linear([left, right], slots)(x_px)), window.first, window.last);
  return [plot, { window, width, left, right, top, bottom, xOf: linear(slots, [left, right]), slotAt }];
}

/** How far right of an element's edge a pointer is. */
export const pointerX = (event) => event.clientX - event.currentTarget.getBoundingClientRect().left;

export function TimeAxis({ frame: { window, width, left, right, top, bottom, xOf } }) {
  return timeTicks(usePage().system, window, (right - left) / TIME_LABEL_PX).map(({ slot, label }) => {
    const half_px = 3.3 * label.length;
    return html`
      <path class="rule" d="M${xOf(slot)} ${top}V${bottom + 3}" />
      <text x=${clamp(xOf(slot), half_px, width - half_px)} y=${bottom + 11}>${label}</text>`;
  });
}

/** Lines of one figure, each as {kind, points}. Without `labelled` the values have no axis. */
export function Lines({ frame, lines, figure, fromZero = true, labelled = true }) {
  const { left, right, top, bottom } = frame;
  const points = lines.flatMap((line) => line.points);
  if (!points.length) return labelled && html`<text x=${(left + right) / 2} y=${(top + bottom) / 2}>No values</text>`;
  const low = fromZero ? 0 : Math.min(...points.map((point) => point.low));
  const high = Math.max(...points.map((point) => point.high));
  const { ticks, digits } = valueTicks(low * figure.scale, high * figure.scale);
  const yOf = linear([ticks[0] / figure.scale, ticks.at(-1) / figure.scale], [bottom, top]);
  const tickOf = (tick) => html`
    <path class="rule" d="M${left} ${yOf(tick / figure.scale)}H${right}" />
    <text class="value" x=${left - 6} y=${yOf(tick / figure.scale)}>${fixed(tick, digits)}</text>`;
  const lineOf = ({ kind, points }) => html`
    <path class="extremes" d=${extremesPath(points, frame.xOf, yOf)} />
    <path class="line ${kind}" d=${linePath(points, frame.xOf, yOf)} />`;
  return html`${labelled && ticks.map(tickOf)}${lines.map(lineOf)}`;
}

const middleOf = (point) => (point.slot + point.last_slot + 1) / 2;

/** The pen lifts wherever a slot is missing; "h0" leaves a dot where a value stands alone. */
function linePath(points, xOf, yOf) {
  const step = (point, i) => {
    const at = `${xOf(middleOf(point)).toFixed(1)},${yOf(point.value).toFixed(1)}`;
    return points[i - 1]?.last_slot === point.slot - 1 ? `L${at}` : `M${at}h0`;
  };
  return points.map(step).join("");
}

function extremesPath(points, xOf, yOf) {
  const bar = (point) =>
    `M${xOf(middleOf(point)).toFixed(1)},${yOf(point.low).toFixed(1)}V${yOf(point.high).toFixed(1)}`;
  return points
    .filter(({ low, high }) => low < high)
    .map(bar)
    .join("");
}

/** The incidents in a frame, each with its first slot there and its place in pixels. */
export function incidentMarks({ system, incidents }, { window, xOf }) {
  return (incidents ?? []).flatMap((incident) => {
    const first = Math.max(incident.from_s / system.slot_s, window.first);
    const stop = Math.min(incident.to_s / system.slot_s, window.last + 1);
    if (stop <= first) return [];
    const width_px = Math.max(xOf(stop) - xOf(first), LEAST_MARK_PX);
    return [{ incident, slot: Math.floor(first + 1e-9), x_px: xOf(first), width_px }];
  });
}

/** Behind the lines: the time that is still to come, and the incidents. */
export function Backdrop({ frame }) {
  const page = usePage();
  const { window, right, top, bottom, xOf } = frame;
  const now_px = xOf(clamp(page.span.present + 1, window.first, window.last + 1));
  const marks = incidentMarks(page, frame);
  // Each kind of mark is one path, so that incidents which overlap do not add up to a wall.
  const pathOf = (from_px, to_px) =>
    marks.map(({ x_px, width_px }) => `M${x_px} ${from_px}h${width_px}V${to_px}H${x_px}z`);
  return html`
    <path class="ahead" d="M${now_px} ${top}H${right}V${bottom}H${now_px}z" />
    <path class="incidents" d=${pathOf(top, bottom).join("")} />
    <path class="incident-tops" d=${pathOf(top - 6, top - 3).join("")} />`;
}

export function Cursor({ frame: { window, top, bottom, xOf }, slot }) {
  if (slot < window.first || slot > window.last) return null;
  return html`<path class="cursor" d="M${xOf(slot + 0.5)} ${top - 3}V${bottom + 3}" />`;
}
