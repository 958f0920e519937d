// Which part of the world is on the screen. World coordinates are Miller's projection, in degrees of the equator:
// it reaches the poles, which Mercator's cannot, and squashes Europe less than plain latitude does.

const RAD_PER_DEG = Math.PI / 180;
const MAX_SCALE = 2000;
const FIT_MARGIN_DEG = 8; // room for the links around the outermost gateways

/** Grows southwards, like the screen's y. */
export const worldY = (lat_deg) => (-1.25 * Math.asinh(Math.tan(0.8 * lat_deg * RAD_PER_DEG))) / RAD_PER_DEG;

/** The same longitude, within half a turn of zero. */
export const wrapped = (lon_deg) => lon_deg - 360 * Math.round(lon_deg / 360);

const POLE_Y = worldY(-90);
const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class View {
  x = 0; // the centre, in world coordinates
  y = 0;
  scale = 1; // pixels a degree
  width_px = 1;
  height_px = 1;

  toScreen(x, y) {
    return [this.width_px / 2 + (x - this.x) * this.scale, this.height_px / 2 + (y - this.y) * this.scale];
  }

  /** The world repeats sideways: the multiples of 360 that bring some of west..east onto the screen. */
  shifts(west, east) {
    const reach = this.width_px / 2 / this.scale;
    const shifts = [];
    for (let shift = 360 * Math.ceil((this.x - reach - east) / 360); west + shift <= this.x + reach; shift += 360) {
      shifts.push(shift);
    }
    return shifts;
  }

  shows({ x, y }) {
    return this.shifts(x, x).length > 0 && Math.abs(y - this.y) * this.scale < this.height_px / 2;
  }

  centreOn({ x, y }) {
    const slack = Math.max(POLE_Y - this.height_px / 2 / this.scale, 0);
    this.x = wrapped(x);
    this.y = clamp(y, -slack, slack);
  }

  pan(right_px, down_px) {
    this.centreOn({ x: this.x - right_px / this.scale, y: this.y - down_px / this.scale });
  }

  /** The given point of the screen stays where it is. */
  zoom(factor, [x_px, y_px] = [this.width_px / 2, this.height_px / 2]) {
    const before = this.scale;
    this.#setScale(before * factor);
    const growth = this.scale / before - 1;
    this.pan((this.width_px / 2 - x_px) * growth, (this.height_px / 2 - y_px) * growth);
  }

  /** Leaves out the widest empty stretch of longitude, wherever the antimeridian falls. */
  fit(points) {
    if (!points.length) return;
    const xs = points.map((point) => wrapped(point.x)).sort((a, b) => a - b);
    const ys = points.map((point) => point.y).sort((a, b) => a - b);
    const gaps = xs.map((x, i) => ({ end: x, size: x - (xs[i - 1] ?? xs.at(-1) - 360) }));
    const widest = gaps.reduce((best, gap) => (gap.size > best.size ? gap : best));
    const [width, height] = [360 - widest.size, ys.at(-1) - ys[0]];
    const margins = 2 * FIT_MARGIN_DEG + width / 12;
    this.#setScale(Math.min(this.width_px / (width + margins), this.height_px / (height + 2 * FIT_MARGIN_DEG)));
    this.centreOn({ x: widest.end + width / 2, y: ys[0] + height / 2 });
  }

  #setScale(scale) {
    const wholeWorld = Math.min(this.width_px / 360, this.height_px / (2 * POLE_Y));
    this.scale = clamp(scale, wholeWorld, MAX_SCALE);
  }
}
