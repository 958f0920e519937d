// Figures over time. A click on a chart shows that slot in every panel.

import { figureText, hasTraffic, hasUplink, moment } from "../format.js";
import { html, useRef, useState } from "../preact.js";
import { usePage } from "../state.js";
import { Panel } from "../widgets.js";
import { clamp } from "./axes.js";
import { linesOf, useHistory } from "./history.js";
import { Backdrop, Cursor, Lines, TimeAxis, pointerX, useFrame } from "./plot.js";
import { sliderOver } from "./slider.js";

// `worst` is the side on which a chart's spikes matter.
const CHARTS = [
  { name: "carried_bps_mean", column: "carried_bps", worst: "low", applies: hasTraffic },
  { name: "unserved_bps_mean", column: "unserved_bps", worst: "high", applies: hasTraffic },
  { name: "delivered_bps_mean", column: "delivered_bps", worst: "low" },
  { name: "lf_rate", column: "lf_rate", worst: "high" },
  { name: "uplink_lf_rate", column: "uplink_lf_rate", worst: "high", applies: hasUplink },
  { name: "fsr", column: "fsr", worst: "high" },
];
const LENGTHS_S = { "10 minutes": 600, "2 hours": 7200, "1 day": 86400, "All slots": Infinity };
const SNAP_PX = 4;
export const CHART_MARGIN_PX = { left: 44, right: 12, top: 10, bottom: 20 };

export const Charts = () => usePage().span && html`<${ChartPanel} />`;

function ChartPanel() {
  const [length, setLength] = useState("2 hours");
  const window = useWindow(LENGTHS_S[length]);
  const history = useHistory(window);
  const { system } = usePage();
  const charts = CHARTS.filter(({ applies }) => !applies || applies(system));
  const lengths = html`
    <select aria-label="Time that the charts cover" value=${length} onChange=${({ target }) => setLength(target.value)}>
      ${Object.keys(LENGTHS_S).map((name) => html`<option>${name}</option>`)}
    </select>`;
  return html`
    <${Panel} id="charts" title="Over time" note="incidents are shaded, the forecast dashed" aside=${lengths}>
      <div class="row">
        ${charts.map((chart) => html`<${Chart} ...${chart} window=${window} history=${history} />`)}
      </div>
    <//>`;
}

/** The slots to chart. While paused they stay as they are, until the slot on show leaves them. */
function useWindow(length_s) {
  const { system, span, wanted, choice } = usePage();
  const kept = useRef(null);
  const [slots, slot] = [Math.ceil(length_s / system.slot_s), clamp(wanted, span.first, span.last)];
  const old = kept.current;
  if (slots === Infinity) kept.current = { ...span, slots };
  else if (choice.slot === null || old?.slots !== slots || slot < old.first || slot > old.last) {
    const middle = Math.max(slot, span.first + Math.floor(slots / 2));
    const reachesPresent = middle + slots / 2 > span.present;
    const first = reachesPresent ? Math.max(span.present, slot) - slots + 1 : middle - Math.floor(slots / 2);
    kept.current = { first, last: first + slots - 1 + (reachesPresent ? slots : 0), slots };
  }
  const [first, last] = [kept.current.first, kept.current.last].map((end) => clamp(end, span.first, span.last));
  return { first, last };
}

function Chart({ name, column, worst, window, history }) {
  const page = usePage();
  const { system, index, slot, ahead, wanted, showSlot } = page;
  const figure = system.figures[name];
  const [plot, frame] = useFrame(window, CHART_MARGIN_PX);
  const [hover_px, setHover] = useState(null);
  const lines = linesOf(page, history, column, window);

  const pointed = hover_px !== null && pointNear(hover_px, lines, frame, worst);
  const read = pointed || { slot: index, value: (slot ?? ahead)?.[column] };
  const [value, when] = [figureText(figure, read.value), ` at ${moment(system, read.slot * system.slot_s, index)}`];
  return html`
    <figure id="chart-${name}">
      <figcaption>
        <span title=${figure.meaning}>${figure.label}</span>
        <span class="reading">${value}<span class=${pointed ? "" : "when"}>${when}</span></span>
      </figcaption>
      <svg class="plot" ref=${plot} ...${sliderOver(window, page, `${figure.label} over time`, value + when)}
        onClick=${(event) => showSlot(pointNear(pointerX(event), lines, frame, worst).slot)}
        onPointerMove=${(event) => event.pointerType === "mouse" && setHover(pointerX(event))}
        onPointerLeave=${() => setHover(null)}>
        <${Backdrop} frame=${frame} />
        <${TimeAxis} frame=${frame} />
        <${Lines} frame=${frame} lines=${lines} figure=${figure} fromZero=${worst === "high"} />
        <${Cursor} frame=${frame} slot=${wanted} />
        ${pointed && html`<g class="hover"><${Cursor} frame=${frame} slot=${pointed.slot} /></g>`}
      </svg>
    </figure>`;
}

/** The worst slot within a few pixels, as {slot, value}, so that a spike can be hit however narrow it is. */
function pointNear(x_px, lines, { slotAt }, worst) {
  const [first, under, last] = [-SNAP_PX, 0, SNAP_PX].map((off_px) => slotAt(x_px + off_px));
  const near = lines
    .flatMap(({ points }) => points)
    .filter((point) => point.last_slot >= first && point.slot <= last)
    .map((point) => ({ slot: point[`${worst}_slot`], value: point[worst] }));
  const sign = worst === "high" ? -1 : 1;
  near.sort((a, b) => sign * (a.value - b.value) || Math.abs(a.slot - under) - Math.abs(b.slot - under));
  return near[0] ?? { slot: under, value: null };
}
