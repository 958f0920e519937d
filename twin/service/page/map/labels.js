// The gateways' names on the map, placed so that none hides another gateway or seems to name it.

import { reachOf } from "./marks.js";

const LABELS_FROM_SCALE = 7; // pixels a degree, from which gateways that are well are named too
const HEIGHT_PX = 13;
const CLEARANCE_PX = 3;
const LEADERS_PX = [14, 28, 44, 64]; // how far a label may stand off, with a line to its gateway
const DIAGONAL = Math.SQRT1_2;
const DIRECTIONS = [
  ...[
    [DIAGONAL, -DIAGONAL],
    [-DIAGONAL, -DIAGONAL],
    [1, 0],
    [-1, 0],
  ],
  ...[
    [DIAGONAL, DIAGONAL],
    [-DIAGONAL, DIAGONAL],
    [0, -1],
    [0, 1],
  ],
];

/** The chosen gateways and those in trouble are always named; the others when zoomed in, where there is room. */
export function drawLabels(pen, view, spots, selected, hovered, colours) {
  const marks = spots
    .filter(({ site }) => view.shows(site))
    .map((spot) => ({ ...spot, reach_px: reachOf(view, spot.site, selected) }));
  const rankOf = ({ site }) => [site === selected, site.out, site.troubled, site === hovered, true].findIndex(Boolean);
  const boxes = [];
  Object.assign(pen, { textBaseline: "middle", lineJoin: "round" });

  for (const mark of marks.toSorted((a, b) => rankOf(a) - rankOf(b))) {
    const { site, point } = mark;
    const isNeeded = site === selected || site === hovered || site.troubled;
    if (!isNeeded && view.scale < LABELS_FROM_SCALE) continue;
    const box = placeLabel(mark, pen.measureText(site.name).width, isNeeded, { view, marks, boxes });
    if (!box) continue;
    boxes.push(box);
    const colour = site.out ? colours.bad : site.troubled ? colours.wait : colours.text;
    if (box.hasLeader) {
      Object.assign(pen, { strokeStyle: colour, lineWidth: 1 });
      pen.stroke(new Path2D(`M${point}L${nearestPoint(box, point)}`));
    }
    Object.assign(pen, { strokeStyle: colours.sea, fillStyle: colour, lineWidth: 3.5 });
    pen.strokeText(site.name, box.x, box.y + HEIGHT_PX / 2);
    pen.fillText(site.name, box.x, box.y + HEIGHT_PX / 2);
  }
}

/** The nearest place that is free. A label that is needed may stand off, or else covers as little as it can. */
function placeLabel(mark, width, isNeeded, { view, marks, boxes }) {
  const range_px = width + LEADERS_PX.at(-1) + 50;
  const others = marks.filter((other) => other !== mark && Math.abs(other.point[0] - mark.point[0]) < range_px);
  let best = null;
  for (const leader_px of isNeeded ? [0, ...LEADERS_PX] : [0]) {
    for (const direction of DIRECTIONS) {
      const box = boxAt(mark.point, direction, mark.reach_px + 2 + leader_px, width);
      // Without a leader, a label is read as that of the nearest gateway.
      const own_px = leader_px ? 0 : gapTo(box, mark.point);
      const isInside =
        box.x >= 0 && box.y >= 0 && box.x + width <= view.width_px && box.y + HEIGHT_PX <= view.height_px;
      const clashes =
        others.filter((other) => gapTo(box, other.point) < Math.max(other.reach_px, own_px) + CLEARANCE_PX).length +
        2 * boxes.filter((other) => overlap(box, other)).length +
        (isInside ? 0 : marks.length);
      if (!clashes) return { ...box, hasLeader: leader_px > 0 };
      if (!best || clashes < best.clashes) best = { ...box, hasLeader: true, clashes };
    }
  }
  return isNeeded ? best : null;
}

/** A box whose nearest corner, or the middle of whose nearest side, lies that far from the point. */
const boxAt = ([x, y], [right, down], distance_px, width) => ({
  x: x + right * distance_px + ((Math.sign(right) - 1) * width) / 2,
  y: y + down * distance_px + ((Math.sign(down) - 1) * HEIGHT_PX) / 2,
  width,
});

const nearestPoint = (box, [x, y]) => [
  Math.min(Math.max(x, box.x), box.x + box.width),
  Math.min(Math.max(y, box.y), box.y + HEIGHT_PX),
];

function gapTo(box, point) {
  const [x, y] = nearestPoint(box, point);
  return Math.hypot(x - point[0], y - point[1]);
}

const overlap = (a, b) => a.x < b.x + b.width + 4 && b.x < a.x + a.width + 4 && Math.abs(a.y - b.y) < HEIGHT_PX;
