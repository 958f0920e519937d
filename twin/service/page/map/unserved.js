// The map's layer of demand. A cell has the colour of the chief cause that leaves its demand unserved.

import { UNSERVED_CAUSES } from "../format.js";
import { worldY } from "./view.js";

export const DEMAND_COLOURS = [...UNSERVED_CAUSES, "carried"];
const LEAST_PX = 3; // A town's cell would otherwise vanish from a wide view.
const OPACITY = { least: 0.15, most: 0.6 }; // The coast and the links must show through.

/** Turns the columns of /api/unserved into cells, leaving out those with no demand at this hour. */
export function cellsOf(columns) {
  const cells = (columns?.offered_bps ?? []).map((offered_bps, i) => {
    const [lat_deg, half_deg] = [columns.lat_deg[i], columns.cell_deg / 2];
    const shares = UNSERVED_CAUSES.map((cause) => columns.unserved_bps[cause][i] / offered_bps);
    const share = shares.reduce((sum, each) => sum + each);
    const [top, bottom] = [worldY(lat_deg + half_deg), worldY(lat_deg - half_deg)];
    const cause = share > 1e-6 ? UNSERVED_CAUSES[shares.indexOf(Math.max(...shares))] : null;
    return offered_bps > 0 && { x: columns.lon_deg[i], y: worldY(lat_deg), half_deg, top, bottom, cause, share };
  });
  return cells.filter(Boolean);
}

export function drawCells(pen, view, cells, colours) {
  // Edges fall on the device's pixels, or seams would show between the cells.
  const snapped = (point) => point.map((px) => Math.round(px * devicePixelRatio) / devicePixelRatio);
  for (const { x, half_deg, top, bottom, cause, share } of cells) {
    pen.fillStyle = colours[cause ?? "carried"];
    pen.globalAlpha = cause ? OPACITY.least + (OPACITY.most - OPACITY.least) * share : OPACITY.most;
    for (const shift of view.shifts(x - half_deg, x + half_deg)) {
      const [left_px, top_px] = snapped(view.toScreen(x + shift - half_deg, top));
      const [right_px, bottom_px] = snapped(view.toScreen(x + shift + half_deg, bottom));
      pen.fillRect(left_px, top_px, Math.max(right_px - left_px, LEAST_PX), Math.max(bottom_px - top_px, LEAST_PX));
    }
  }
  pen.globalAlpha = 1;
}
