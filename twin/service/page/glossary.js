// What the page's words mean. A phone shows no tooltips, so they are all written out here.

import { UNSERVED_CAUSES, decibels, hasUplink } from "./format.js";
import { html } from "./preact.js";
import { usePage } from "./state.js";

const FIGURES = ["gateway_uptime", "good_links_mean", "delivered_bps_mean", "capacity_loss", "lf_rate", "fsr"];

export const MEANINGS = {
  lost: "What a gateway usually delivers, less what it delivers in this slot.",
  throughputLost: "The throughput lost, summed over an incident.",
  demandLost: "An estimate of the demand that went unserved because of an incident.",
  in: "Interference over noise, at the receiver.",
  sinr: "Signal over interference and noise together.",
  residual: "The SINR that telemetry reported, less that which the twin predicted.",
  share: "An interferer's part of all the interference on the carrier.",
  offDish: "The angle between where our dish points and the interfering satellite. The dish's gain there follows.",
  offBeam: "The angle between the interfering satellite's beam and our gateway. The beam's gain there follows.",
  offItsDish: "In the uplink, the angle between where the interfering dish points and our satellite.",
  offOurBeam: "In the uplink, the angle between our satellite's beam and the interfering gateway.",
  fcc: "Whether the throughput and the availability lost to others are within the FCC's criteria for sharing. The 6 % trigger for coordination is a separate test.",
};

export const Terms = ({ terms }) => html`
  <dl class="terms">${terms.map(([term, meaning]) => html`<div><dt>${term}</dt> <dd>${meaning}</dd></div>`)}</dl>`;

const uplinkTerms = (system) => [
  ["Uplink", `From a gateway to a satellite. It fails above an I/N of ${decibels(system.uplink_limit_db)}.`],
  ["Off its dish", MEANINGS.offItsDish],
  ["Off our beam", MEANINGS.offOurBeam],
];

export function Glossary() {
  const { system } = usePage();
  const ofTraffic = ["carried_bps_mean", "unserved_bps_mean", ...UNSERVED_CAUSES.map((cause) => `${cause}_share`)];
  const names = [...(system.traffic ? ofTraffic : []), ...FIGURES, "availability"];
  const terms = [
    ["Slot", `The step in which links are planned and measured: ${system.slot_s} s.`],
    ...names.map((name) => [system.figures[name].label, system.figures[name].meaning]),
    ["Throughput lost", MEANINGS.lost],
    ["Not carried", system.traffic ? MEANINGS.demandLost : MEANINGS.throughputLost],
    ["I/N", `${MEANINGS.in} A link fails above ${decibels(system.limit_db)}.`],
    ["SINR", MEANINGS.sinr],
    ["Residual", MEANINGS.residual],
    ["Share", MEANINGS.share],
    ["Off our dish", MEANINGS.offDish],
    ["Off its beam", MEANINGS.offBeam],
    ...(hasUplink(system) ? uplinkTerms(system) : []),
    [system.figures.feeder_gap_s_mean.label, system.figures.feeder_gap_s_mean.meaning],
    [
      "Omits gateways that are out",
      "Such a gateway has no links, so a ratio over links can look better for its outage.",
    ],
  ];
  return html`
    <details id="glossary" class="panel">
      <summary>What the terms mean</summary>
      <${Terms} terms=${terms} />
      <p class="note">
        Coastlines by <a href="page/land-licence.txt">Natural Earth</a>.
        Drawn with <a href="page/vendor/licences.txt">Preact and htm</a>.
      </p>
    </details>`;
}
