// Sea, graticule and land. ../land-licence.txt has the data's source and format.

import { get } from "../api.js";
import { worldY } from "./view.js";

const GRATICULE_STEPS_DEG = [1, 2, 5, 10, 30];
const GRATICULE_SPACING_PX = 90;

export async function loadLand() {
  const { rings, step_deg } = await get("page/land.json");
  return rings.map((steps) => {
    const ring = { path: new Path2D(), west: Infinity, east: -Infinity };
    for (let i = 0, lon_deg = 0, lat_deg = 0; i < steps.length; i += 2) {
      lon_deg += steps[i] * step_deg;
      lat_deg += steps[i + 1] * step_deg;
      ring.path.lineTo(lon_deg, worldY(lat_deg));
      ring.west = Math.min(ring.west, lon_deg);
      ring.east = Math.max(ring.east, lon_deg);
    }
    ring.path.closePath();
    return ring;
  });
}

export function drawBasemap(pen, view, land, colours) {
  pen.fillStyle = colours.sea;
  pen.fillRect(0, 0, view.width_px, view.height_px);
  pen.strokeStyle = colours.graticule;
  pen.lineWidth = 1;
  pen.stroke(graticule(view));

  const coast = new Path2D();
  for (const { path, west, east } of land) {
    for (const shift of view.shifts(west, east)) {
      const [e, f] = view.toScreen(shift, 0);
      coast.addPath(path, { a: view.scale, d: view.scale, e, f });
    }
  }
  pen.fillStyle = colours.land;
  pen.fill(coast, "evenodd");
  pen.strokeStyle = colours.coast;
  pen.lineWidth = 0.9 / devicePixelRatio; // under one device pixel, a line is far quicker to draw
  pen.stroke(coast);
}

function graticule(view) {
  const step_deg = GRATICULE_STEPS_DEG.find((size_deg) => size_deg * view.scale > GRATICULE_SPACING_PX) ?? 30;
  const path = new Path2D();
  for (let lon_deg = -180; lon_deg < 180; lon_deg += step_deg) {
    for (const shift of view.shifts(lon_deg, lon_deg)) {
      const [x_px] = view.toScreen(lon_deg + shift, 0);
      path.moveTo(x_px, 0);
      path.lineTo(x_px, view.height_px);
    }
  }
  for (let lat_deg = -90; lat_deg <= 90; lat_deg += step_deg) {
    const [, y_px] = view.toScreen(0, worldY(lat_deg));
    path.moveTo(0, y_px);
    path.lineTo(view.width_px, y_px);
  }
  return path;
}
