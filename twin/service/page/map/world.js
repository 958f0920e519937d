// The world map: keeps what is to be shown, answers gestures, and redraws at most once a frame.

import { drawBasemap, loadLand } from "./basemap.js";
import { subchannelColour } from "../format.js";
import { distance, watchGestures } from "./gestures.js";
import { drawLabels } from "./labels.js";
import { drawGateways, drawLinks, drawProtected } from "./marks.js";
import { DEMAND_COLOURS, cellsOf, drawCells } from "./unserved.js";
import { View, worldY, wrapped } from "./view.js";

const REACH_PX = 18; // how near a click must be to a gateway
const LAND_RETRY_MS = 3000;
const COLOURS = ["sea", "land", "coast", "graticule", "text", "selected", "wait", "bad", "rain", ...DEMAND_COLOURS];

export class WorldMap {
  #canvas;
  #colours;
  #font;
  #view = new View();
  #fitted = true; // until the user moves the map, it follows the size of the window
  #backdrop = document.createElement("canvas"); // the coast is slow to draw, and changes only with the view
  #backdropKey;
  #land = [];
  #sites = [];
  #sitesKey;
  #links = [];
  #cells = [];
  #region = []; // the last cells shown, so that the view stays while they are hidden
  #subchannels;
  #selected;
  #hovered;
  #frame = null;

  constructor(canvas, onSelect) {
    const style = getComputedStyle(canvas);
    this.#canvas = canvas;
    this.#colours = Object.fromEntries(COLOURS.map((name) => [name, style.getPropertyValue(`--${name}`)]));
    this.#font = `500 11px ${style.fontFamily}`;
    watchGestures(canvas, {
      pan: (right_px, down_px) => this.pan(right_px, down_px),
      zoom: (factor, point) => this.zoom(factor, point),
      hover: (point) => this.#hover(point && this.#siteAt(point)),
      tap: (point) => {
        const site = this.#siteAt(point);
        if (site) onSelect(site);
      },
    });
    new ResizeObserver(() => this.#resize()).observe(canvas);
    this.#resize();
    this.#fetchLand();
  }

  showSystem({ gateways, subchannels, operators, protected: protectedSites }) {
    const sites = gateways.map(({ name, lat_deg, lon_deg, operator }) => {
      return { name, x: lon_deg, y: worldY(lat_deg), operator: operators.indexOf(operator) };
    });
    // These come last, as a link gives its gateway by its place in this list.
    for (const { name, lat_deg, lon_deg } of protectedSites) {
      sites.push({ name, x: lon_deg, y: worldY(lat_deg), isProtected: true });
    }
    this.#subchannels = subchannels;
    if (JSON.stringify(sites) === this.#sitesKey) return; // the user's view stays
    [this.#sites, this.#sitesKey] = [sites, JSON.stringify(sites)];
    this.fit();
  }

  showLinks(columns) {
    this.#links = (columns?.gateway ?? []).map((gateway, i) => {
      const from = this.#sites[gateway];
      // The short way round, even across the antimeridian.
      const x = from.x + wrapped(columns.satellite_lon_deg[i] - from.x);
      const to = { x, y: worldY(columns.satellite_lat_deg[i]) };
      const colour = subchannelColour(columns.subchannel[i], this.#subchannels);
      return { from, to, colour, failed: columns.failed[i] || Boolean(columns.uplink_failed?.[i]) };
    });
    this.#redraw();
  }

  /** The first demand to be shown widens the view to its region. */
  showUnserved(columns) {
    const isFirst = !this.#region.length;
    this.#cells = cellsOf(columns);
    if (this.#cells.length) this.#region = this.#cells;
    if (isFirst && this.#fitted) this.fit();
    else this.#redraw();
  }

  showConditions(conditions, protectedRows) {
    const over = new Set(protectedRows.filter(({ exceeded }) => exceeded).map(({ name }) => name));
    for (const site of this.#sites) {
      const { out, wet, troubled } = site.isProtected ? { troubled: over.has(site.name) } : (conditions.get(site.name) ?? {});
      Object.assign(site, { out, wet, troubled });
    }
    this.#redraw();
  }

  showSelected(name, isProtected) {
    const site = this.#sites.find((other) => other.name === name && Boolean(other.isProtected) === isProtected);
    if (site && site !== this.#selected && !this.#view.shows(site)) this.#view.centreOn(site);
    this.#selected = site;
    this.#redraw();
  }

  pan(right_px, down_px) {
    this.#view.pan(right_px, down_px);
    this.#fitted = false;
    this.#redraw();
  }

  zoom(factor, point) {
    this.#view.zoom(factor, point);
    this.#fitted = false;
    this.#redraw();
  }

  fit() {
    this.#view.fit([...this.#sites, ...this.#region]);
    this.#fitted = true;
    this.#redraw();
  }

  async #fetchLand() {
    try {
      this.#land = await loadLand();
      this.#redraw();
    } catch {
      setTimeout(() => this.#fetchLand(), LAND_RETRY_MS);
    }
  }

  #resize() {
    this.#view.width_px = Math.max(this.#canvas.clientWidth, 1);
    this.#view.height_px = Math.max(this.#canvas.clientHeight, 1);
    if (this.#fitted) this.fit();
    else this.#redraw();
  }

  #hover(site) {
    if (site === this.#hovered) return;
    this.#hovered = site;
    this.#canvas.classList.toggle("pointing", Boolean(site));
    this.#redraw();
  }

  #spots() {
    const view = this.#view;
    return this.#sites.flatMap((site) =>
      view.shifts(site.x, site.x).map((shift) => ({ site, point: view.toScreen(site.x + shift, site.y) })),
    );
  }

  #siteAt(point) {
    const near = this.#spots().filter((spot) => distance(spot.point, point) < REACH_PX);
    return near.sort((a, b) => distance(a.point, point) - distance(b.point, point))[0]?.site;
  }

  #redraw() {
    this.#frame ??= requestAnimationFrame(() => {
      this.#frame = null;
      this.#draw();
    });
  }

  #draw() {
    const [view, colours, spots] = [this.#view, this.#colours, this.#spots()];
    const key = JSON.stringify([view, devicePixelRatio, this.#land.length]);
    if (key !== this.#backdropKey) drawBasemap(freshPen(this.#backdrop, view), view, this.#land, colours);
    this.#backdropKey = key;

    const pen = freshPen(this.#canvas, view);
    pen.font = this.#font;
    pen.drawImage(this.#backdrop, 0, 0, view.width_px, view.height_px);
    drawCells(pen, view, this.#cells, colours);
    drawLinks(pen, view, this.#links, colours);
    const byKind = Map.groupBy(spots, ({ site }) => Boolean(site.isProtected));
    drawProtected(pen, view, byKind.get(true) ?? [], this.#selected, colours);
    drawGateways(pen, view, byKind.get(false) ?? [], this.#selected, colours);
    drawLabels(pen, view, spots, this.#selected, this.#hovered, colours);
  }
}

/** Clears the canvas and gives it one pixel for each of the device's; the pen still counts in CSS pixels. */
function freshPen(canvas, { width_px, height_px }) {
  canvas.width = Math.ceil(width_px * devicePixelRatio);
  canvas.height = Math.ceil(height_px * devicePixelRatio);
  const pen = canvas.getContext("2d");
  pen.scale(canvas.width / width_px, canvas.height / height_px);
  return pen;
}
