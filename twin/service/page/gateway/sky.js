// A gateway's sky: the zenith at the centre, north up and east to the right, as on the map.

import { fixed, subchannelColour } from "../format.js";
import { html } from "../preact.js";
import { usePage } from "../state.js";
import { lettered } from "./explanation.js";

const RADIUS = 116; // in the units of the plot's viewBox
const RING_STEP_DEG = 15;

/** With an explanation, what interferes with that link is marked too. */
export function Sky({ gateway, explanation, choose }) {
  const { system, choice } = usePage();
  const sources = explanation ? lettered(explanation.links[0]).flat() : [];
  // Nothing is linked below the minimum elevation, so the plot ends at the next ring under it, or under an interferer.
  const lowest_deg = Math.min(gateway.min_elevation_deg - 5, ...sources.map((source) => source.elevation_deg));
  const rim_deg = Math.max(RING_STEP_DEG * Math.floor(lowest_deg / RING_STEP_DEG), 0);
  const radiusOf = (elevation_deg) => (RADIUS * (90 - Math.max(elevation_deg, rim_deg))) / (90 - rim_deg);
  const placeOf = (seen) => pointAt(seen.azimuth_deg, radiusOf(seen.elevation_deg));

  const chosen = gateway.links.find((link) => link.antenna === choice.antenna);
  const onTop = (link) => 2 * (link === chosen) + link.failed;
  const markerOf = (link) => html`
    <${LinkMarker} key=${link.antenna} link=${link} ...${placeOf(link)} isChosen=${link === chosen} choose=${choose}
      colour=${subchannelColour(link.subchannel, system.subchannels)} />`;
  const diamondOf = (source) =>
    html`<${SourceMarker} source=${source} ...${placeOf(source)} victim=${placeOf(chosen)} />`;
  // A letter stands beside its diamond and above all else, or a link could hide it.
  const letterOf = (source, { x, y }) => html`<text class="letter" x=${x + 9} y=${y - 9}>${source.letter}</text>`;
  return html`
    <svg id="sky" viewBox="-130 -130 260 260" role="img"
      aria-label="Sky plot: north is up and the zenith is at the centre. The table below has the same links.">
      <circle class="horizon" r=${RADIUS} />
      <circle class="minimum" r=${radiusOf(gateway.min_elevation_deg)} />
      <path class="minimum" d="M-132 124h15" />
      <text x="-83" y="124">${gateway.min_elevation_deg}° minimum</text>
      ${gateway.barred_deg.length > 0 && html`<${Barred} ...${gateway} radiusOf=${radiusOf} />`}
      <${Grid} rim_deg=${rim_deg} radiusOf=${radiusOf} />
      ${sources.map(diamondOf)}
      ${gateway.links.toSorted((a, b) => onTop(a) - onTop(b)).map(markerOf)}
      ${sources.map((source) => letterOf(source, placeOf(source)))}
    </svg>`;
}

function pointAt(azimuth_deg, radius) {
  const azimuth_rad = (azimuth_deg * Math.PI) / 180;
  return { x: radius * Math.sin(azimuth_rad), y: -radius * Math.cos(azimuth_rad) };
}

function Grid({ rim_deg, radiusOf }) {
  const rings_deg = Array.from(
    { length: (90 - rim_deg) / RING_STEP_DEG - 1 },
    (_, i) => rim_deg + (i + 1) * RING_STEP_DEG,
  );
  const ringOf = (ring_deg) => html`
    <circle class="rule" r=${radiusOf(ring_deg)} />
    <text x="10" y=${6 - radiusOf(ring_deg)}>${ring_deg}°</text>`;
  return html`
    <path class="rule" d="M${-RADIUS} 0H${RADIUS}M0 ${-RADIUS}V${RADIUS}" />
    ${rings_deg.map(ringOf)}
    ${[..."NESW"].map((letter, quarter) => html`<text ...${pointAt(90 * quarter, RADIUS + 8)}>${letter}</text>`)}`;
}

/** The server gives spans of elevation at each degree of azimuth. One path holds them all, so no seams show. */
function Barred({ barred_deg, gso_exclusion_deg, radiusOf }) {
  const corner = (azimuth_deg, elevation_deg) => Object.values(pointAt(azimuth_deg, radiusOf(elevation_deg))).join(" ");
  const wedges = barred_deg.map(([at_deg, low_deg, high_deg]) => {
    const corners = [
      [-0.5, low_deg],
      [0.5, low_deg],
      [0.5, high_deg],
      [-0.5, high_deg],
    ];
    return `M${corners.map(([aside_deg, elevation_deg]) => corner(at_deg + aside_deg, elevation_deg)).join(" ")}Z`;
  });
  const title = `Behind the horizon${gso_exclusion_deg ? `, or within ${gso_exclusion_deg}° of the arc` : ""}`;
  return html`
    <path id="barred" class="barred" d=${wedges.join("")}><title>${title}</title></path>
    <path class="barred" d="M84 120h12v8h-12z" />
    <text x="114" y="124">barred</text>`;
}

/** A diamond, large enough to show around a link of this same gateway, and a line to the link that it disturbs. */
const SourceMarker = ({ source, x, y, victim }) => html`
  <g class="source">
    <title>${source.letter}: ${source.satellite}, sending to ${source.gateway}; I/N ${fixed(source.in_db, 1)} dB</title>
    <line x1=${victim.x} y1=${victim.y} x2=${x} y2=${y} stroke-width=${0.5 + 2 * source.share} />
    <path d="M${x} ${y - 9}l9 9-9 9-9-9z" />
  </g>`;

/** A disc with the antenna's number; a failed link has the map's red cross behind it. */
function LinkMarker({ link, x, y, colour, isChosen, choose }) {
  const title = `Antenna ${link.antenna}: ${link.satellite}, subchannel ${link.subchannel}`;
  return html`
    <g class="link" transform="translate(${x} ${y})" data-antenna=${link.antenna} aria-current=${isChosen}
      onClick=${() => choose(link.antenna)}>
      <title>${link.failed ? `${title}, failed with I/N at ${fixed(link.in_db, 1)} dB` : title}</title>
      ${link.failed && html`<path d="M-7.5-7.5l15 15m0-15l-15 15" />`}
      <circle r="6.2" fill=${colour} />
      <text>${link.antenna}</text>
    </g>`;
}
