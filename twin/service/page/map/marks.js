// What stands on the map: links, failures, gateways and protected sites.

const RING_PX = 17; // around the selected gateway
const TURN_RAD = 2 * Math.PI;

// Each operator's gateways have a shape, as an SVG path of radius about 1, and a colour. Ours come first.
const SHAPES = [
  "M1 0A1 1 0 0 0-1 0A1 1 0 0 0 1 0",
  "M-1-1h2v2h-2z",
  "M0-1.5l1.4 2.5h-2.8z",
  "M0-1.4l1.4 1.4-1.4 1.4-1.4-1.4z",
];
const COLOURS = ["#e3ebf7", "#ff9de2", "#ffd97a", "#8ff0e0", "#c3b2ff"];
export const operatorMark = (k) => ({ shape: SHAPES[k % SHAPES.length], colour: COLOURS[k % COLOURS.length] });

// A protected site is a shield. It is hollow and larger than a gateway, so that both show where they stand together.
export const SHIELD = "M0-1.15l1 .4v.75q0 .85-1 1.25q-1-.4-1-1.25v-.75z";
const SHIELD_SCALE = 2.4;

/** Marks grow a little with the zoom, so that the whole world does not clot. */
const sizeOf = (view) => Math.min(Math.max(Math.sqrt(view.scale / 12), 0.55), 1.3);

/** Each link runs from its gateway to the point under its satellite. Those of other operators are dashed. */
export function drawLinks(pen, view, links, colours) {
  const size = sizeOf(view);
  const crosses = new Path2D();
  pen.lineWidth = 1.1 * size;
  for (const { from, to, colour, failed } of links) {
    for (const shift of view.shifts(Math.min(from.x, to.x), Math.max(from.x, to.x))) {
      const end = view.toScreen(to.x + shift, to.y);
      pen.strokeStyle = pen.fillStyle = colour;
      pen.globalAlpha = failed ? 1 : 0.7;
      pen.setLineDash(from.operator ? [4, 3] : []);
      pen.beginPath();
      pen.moveTo(...view.toScreen(from.x + shift, from.y));
      pen.lineTo(...end);
      pen.stroke();
      pen.globalAlpha = 1;
      if (failed) addCross(crosses, end, 1.5 + 2.5 * size);
      else pen.fill(disc(end, 1.7 * size));
    }
  }
  pen.setLineDash([]);
  pen.lineCap = "round";
  stroke(pen, crosses, colours.sea, 3 + 1.5 * size);
  stroke(pen, crosses, colours.bad, 1 + 1.2 * size);
}

/** How far a gateway's mark reaches, with its rings. */
export function reachOf(view, site, selected) {
  if (site === selected) return RING_PX;
  if (site.isProtected) return SHIELD_SCALE * radiusOf(view) + 2;
  return radiusOf(view) + (site.wet ? 8 : site.out ? 4.5 : 1);
}

const radiusOf = (view) => 3.4 * sizeOf(view);

/** `spots` are the gateways on the screen, as {site, point}. */
export function drawGateways(pen, view, spots, selected, colours) {
  const radius_px = radiusOf(view);
  // Where gateways stand together, ours lie on top of other operators', and one that is out on top of all.
  const layerOf = ({ site }) => (site.out ? 1 : -site.operator);
  for (const { site, point } of spots.toSorted((a, b) => layerOf(a) - layerOf(b))) {
    const [{ shape, colour }, mark] = [operatorMark(site.operator), new Path2D()];
    mark.addPath(new Path2D(shape), { a: radius_px, d: radius_px, e: point[0], f: point[1] });
    if (site.wet) stroke(pen, disc(point, radius_px + 6), colours.rain, 4);
    pen.fillStyle = site.out ? colours.sea : colour;
    stroke(pen, mark, colours.sea, 2);
    pen.fill(mark);
    if (site.out) stroke(pen, disc(point, radius_px + 3), colours.bad, 3);
    if (site === selected) stroke(pen, disc(point, RING_PX), colours.selected, 2);
  }
}

export function drawProtected(pen, view, spots, selected, colours) {
  const size_px = SHIELD_SCALE * radiusOf(view);
  for (const { site, point } of spots) {
    const mark = new Path2D();
    mark.addPath(new Path2D(SHIELD), { a: size_px, d: size_px, e: point[0], f: point[1] });
    stroke(pen, mark, colours.sea, 4);
    stroke(pen, mark, site.troubled ? colours.wait : colours.text, site.troubled ? 2.5 : 1.3);
    if (site === selected) stroke(pen, disc(point, RING_PX), colours.selected, 2);
  }
}

function disc(centre, radius_px) {
  const path = new Path2D();
  path.arc(...centre, radius_px, 0, TURN_RAD);
  return path;
}

function addCross(path, [x, y], arm_px) {
  for (const rise_px of [arm_px, -arm_px]) {
    path.moveTo(x - arm_px, y - rise_px);
    path.lineTo(x + arm_px, y + rise_px);
  }
}

function stroke(pen, path, colour, width_px) {
  pen.strokeStyle = colour;
  pen.lineWidth = width_px;
  pen.stroke(path);
}
