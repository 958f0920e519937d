// What makes the timeline and each chart a slider over slots, for the keyboard and for screen readers.

import { clamp } from "./axes.js";

const PAGES = 20; // Page Up and Page Down cross the window in so many steps

/** The attributes of an svg element. `reading` is what a screen reader says for the slot on show. */
export function sliderOver(window, { span, wanted, showSlot }, label, reading) {
  const page = Math.ceil((window.last - window.first + 1) / PAGES);
  const steps = { ArrowLeft: -1, ArrowDown: -1, ArrowRight: 1, ArrowUp: 1, PageDown: -page, PageUp: page };
  const onKeyDown = (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in steps) showSlot(clamp(wanted + steps[event.key], span.first, span.last));
    else if (event.key === "Home") showSlot(window.first);
    else if (event.key === "End") showSlot(null);
    else return;
    event.preventDefault();
  };
  return {
    role: "slider",
    tabindex: 0,
    "aria-label": label,
    "aria-valuemin": span.first,
    "aria-valuemax": span.last,
    "aria-valuenow": clamp(wanted, span.first, span.last),
    "aria-valuetext": reading,
    onKeyDown,
  };
}
