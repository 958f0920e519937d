// The timeline: from the oldest kept slot, through the present, to the end of the forecast.

import { clock, count, date, duration, leadingFigure, timeOf } from "../format.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";
import { clamp } from "./axes.js";
import { linesOf, useHistory } from "./history.js";
import { Backdrop, Cursor, Lines, TimeAxis, incidentMarks, pointerX, useFrame } from "./plot.js";
import { sliderOver } from "./slider.js";

const MARGIN_PX = { left: 8, right: 8, top: 7, bottom: 17 };
const SNAP_PX = 5;

export function Timeline() {
  const { span, system, status, wanted, choice, showSlot } = usePage();
  if (!span) return null;
  const time = timeOf(system, wanted * system.slot_s);
  const isFollowing = choice.slot === null;
  const [pause, resume] = status.finished ? ["Hold", "To the end"] : ["Pause", "Go live"];
  const toggle = () => showSlot(isFollowing ? wanted : null);
  const step = (slots) => () => showSlot(clamp(wanted + slots, span.first, span.last));
  return html`
    <section id="timeline" aria-label="Time" data-paused=${!isFollowing}>
      <div class="transport">
        <button aria-label="Previous slot" title="Previous slot" onClick=${step(-1)}>‹</button>
        <button id="pause" onClick=${toggle}>${isFollowing ? pause : resume}</button>
        <button aria-label="Next slot" title="Next slot" onClick=${step(1)}>›</button>
      </div>
      <p>
        <strong id="time">${clock(time)}</strong> <small>UTC ${date(time)}</small>
        <span id="time-note">Slot ${count(wanted)}${isFollowing ? "" : `, ${distanceText(system, span, wanted)}`}</span>
      </p>
      <${Track} reading="${date(time)} ${clock(time)} UTC, slot ${wanted}" />
    </section>`;
}

function distanceText(system, { present }, slot) {
  const distance = duration(Math.abs(slot - present) * system.slot_s);
  return slot > present ? `${distance} ahead` : slot < present ? `${distance} back` : "paused";
}

/** Its line is the traffic carried or, without demand, the throughput. */
function Track({ reading }) {
  const page = usePage();
  const { span, system, wanted, showSlot } = page;
  const [plot, frame] = useFrame(span, MARGIN_PX);
  const { name, column } = leadingFigure(system);
  const lines = linesOf(page, useHistory(span), column, span);

  const onPointerDown = (event) => {
    if (event.button !== 0) return;
    event.currentTarget.setPointerCapture(event.pointerId);
    // In a long run, an incident is too narrow to hit.
    const x_px = pointerX(event);
    const isNear = (mark) => mark.width_px < SNAP_PX && Math.abs(mark.x_px + mark.width_px / 2 - x_px) < SNAP_PX;
    showSlot(incidentMarks(page, frame).find(isNear)?.slot ?? frame.slotAt(x_px));
  };
  const onPointerMove = (event) => {
    if (event.currentTarget.hasPointerCapture(event.pointerId)) showSlot(frame.slotAt(pointerX(event)));
  };
  return html`
    <svg class="plot" ref=${plot} data-draggable onPointerDown=${onPointerDown} onPointerMove=${onPointerMove}
      ...${sliderOver(span, page, "Timeline", reading)}>
      <rect class="track" x=${frame.left} y=${frame.top} width=${frame.right - frame.left}
        height=${frame.bottom - frame.top} />
      <${Backdrop} frame=${frame} />
      <${TimeAxis} frame=${frame} />
      <${Lines} frame=${frame} lines=${lines} figure=${system.figures[name]} fromZero=${false}
        labelled=${false} />
      <${Cursor} frame=${frame} slot=${wanted} />
    </svg>`;
}
