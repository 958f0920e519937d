// What the map's shapes and colours mean.

import { UNSERVED_CAUSES, capitalised, causeText, decibels, subchannelColour } from "../format.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";
import { SHIELD, operatorMark } from "./marks.js";

const MOST_NUMBERED = 12;
const MOST_SWATCHES = 31;

export function Legend() {
  const { system, slot } = usePage();
  const names = system.operators.length > 1 ? system.operators : ["Gateway"];
  return html`
    <div class="legend">
      ${names.map((name, k) => html`<span><${OperatorMark} ...${operatorMark(k)} />${name}</span>`)}
      ${system.protected.length > 0 && html`<span><${Shield} />Protected site</span>`}
      <span><span class="ring" />Out of service</span>
      ${slot?.features.includes("fades") && html`<span><span class="rain" />Rain</span>`}
      <span><span class="cross" />I/N above ${decibels(system.limit_db)}</span>
      <span>Subchannel <${Subchannels} subchannels=${system.subchannels} /></span>
    </div>`;
}

export function DemandLegend({ isShown, setShown, error }) {
  const { system } = usePage();
  const swatch = (name, text) =>
    html`<span><span class="cell" style=${{ background: `var(--${name})` }} />${text}</span>`;
  return html`
    <div id="demand-legend" class="legend">
      <label>
        <input type="checkbox" checked=${isShown} onChange=${({ target }) => setShown(target.checked)} />
        Unserved demand, by chief cause
      </label>
      ${isShown && UNSERVED_CAUSES.map((cause) => swatch(cause, capitalised(causeText(system, cause))))}
      ${isShown && swatch("carried", "All carried")}
      ${isShown && html`<span>Stronger where more is unserved</span>`}
      ${isShown && error && html`<span class="problem">${capitalised(error.message)}</span>`}
    </div>`;
}

const OperatorMark = ({ shape, colour }) =>
  html`<svg viewBox="-1.5 -1.5 3 3" width="13" height="13" aria-hidden="true"><path d=${shape} fill=${colour} /></svg>`;

const Shield = () => html`
  <svg viewBox="-1.5 -1.5 3 3" width="16" height="16" aria-hidden="true">
    <path d=${SHIELD} fill="none" stroke="currentColor" stroke-width="0.25" />
  </svg>`;

/** Few subchannels are all numbered; many become a ramp, sampled if need be and numbered here and there. */
function Subchannels({ subchannels }) {
  const size = Math.min(subchannels, MOST_SWATCHES);
  const many = size > MOST_NUMBERED;
  const swatches = Array.from({ length: size }, (_, place) => {
    const subchannel = 1 + Math.round((place * (subchannels - 1)) / Math.max(size - 1, 1));
    const numbered = !many || place === size - 1 || (place % 6 === 0 && place < size - 3);
    const borderColor = subchannelColour(subchannel, subchannels);
    return html`<span title="Subchannel ${subchannel}" style=${{ borderColor }}>${numbered && subchannel}</span>`;
  });
  return html`<span id="legend-subchannels" class=${many ? "many" : ""}>${swatches}</span>`;
}
