// The map, with its buttons and its legend. The drawing itself is on a canvas, which Preact leaves alone.

import { get, useLoaded } from "../api.js";
import { html, useLayoutEffect, useRef, useState } from "../preact.js";
import { usePage } from "../state.js";
import { DemandLegend, Legend } from "./legend.js";
import { WorldMap } from "./world.js";

export function MapPanel() {
  const { system, status, slot, links, conditions, ahead, choice, go } = usePage();
  const [canvas, map, select] = [useRef(null), useRef(null), useRef(null)];
  select.current = ({ name, isProtected }) =>
    go(isProtected ? { site: name, gateway: null, antenna: null } : { gateway: name, antenna: null, site: null });

  useLayoutEffect(() => {
    map.current ??= new WorldMap(canvas.current, (site) => select.current(site));
    map.current.showSystem(system);
    map.current.showLinks(links);
    map.current.showConditions(conditions, slot?.protected ?? []);
    map.current.showSelected(choice.site ?? choice.gateway, choice.site !== null);
  }, [system, links, conditions, choice.gateway, choice.site]);

  const [showsDemand, setShowsDemand] = useState(true);
  const asked = system.traffic && showsDemand && slot ? slot.slot : null;
  const load = async () => (asked === null ? null : get("api/unserved", { slot: asked }));
  const [unserved, error] = useLoaded(load, [asked, status.connection]);
  const cells = asked === null || error ? null : unserved;
  useLayoutEffect(() => map.current.showUnserved(cells), [cells]);

  return html`
    <section id="world" class="panel" aria-label="Map">
      <div class="stage">
        <canvas id="map" ref=${canvas} tabindex="0" role="application" data-draggable data-keeps-focus
          aria-label="Gateways and their links. Arrow keys pan; plus and minus zoom." />
        ${ahead && html`<p id="notice">The forecast has no links to draw. Gateways with an incident are marked.</p>`}
        <div class="buttons">
          <button aria-label="Zoom in" title="Zoom in" onClick=${() => map.current.zoom(2)}>+</button>
          <button aria-label="Zoom out" title="Zoom out" onClick=${() => map.current.zoom(1 / 2)}>−</button>
          <button title="Show all gateways" onClick=${() => map.current.fit()}>Fit</button>
        </div>
      </div>
      <${Legend} />
      ${system.traffic && html`<${DemandLegend} isShown=${showsDemand} setShown=${setShowsDemand} error=${error} />`}
    </section>`;
}
