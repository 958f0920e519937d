// Mouse, touch and keyboard as pan, zoom, tap and hover. Points are [x, y] in the element's pixels.

const TAP_SLACK_PX = 5;
const KEY_PAN_PX = 60;
const KEY_PANS = { ArrowLeft: [1, 0], ArrowRight: [-1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };
const KEY_ZOOMS = { "+": 2, "=": 2, "-": 1 / 2 };
const WHEEL_UNIT_PX = [1, 30, 400]; // by deltaMode: pixels, lines, pages

const pointOf = (event) => [event.offsetX, event.offsetY];
export const distance = ([x0, y0], [x1, y1]) => Math.hypot(x1 - x0, y1 - y0);

export function watchGestures(element, { pan, zoom, tap, hover }) {
  const pressed = new Map(); // the last point of each pointer that is down
  let tapStart = null; // null once the gesture is a drag or a pinch

  element.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    element.setPointerCapture(event.pointerId);
    pressed.set(event.pointerId, pointOf(event));
    tapStart = pressed.size === 1 ? pointOf(event) : null;
  });

  element.addEventListener("pointermove", (event) => {
    const [from, to] = [pressed.get(event.pointerId), pointOf(event)];
    if (!from) return hover(to);
    if (tapStart && distance(tapStart, to) < TAP_SLACK_PX) return;
    tapStart = null;
    const [, other] = [...pressed].find(([id]) => id !== event.pointerId) ?? [];
    pressed.set(event.pointerId, to);
    pan((to[0] - from[0]) / pressed.size, (to[1] - from[1]) / pressed.size);
    if (other) {
      const middle = [(to[0] + other[0]) / 2, (to[1] + other[1]) / 2];
      zoom(Math.max(distance(to, other), 1) / Math.max(distance(from, other), 1), middle);
    }
  });

  element.addEventListener("pointerup", (event) => {
    if (pressed.delete(event.pointerId) && tapStart) tap(tapStart);
  });
  element.addEventListener("pointercancel", (event) => pressed.delete(event.pointerId));
  element.addEventListener("pointerleave", () => hover(null));

  // One finger that moves up or down scrolls the page. Two belong to the map.
  element.addEventListener("touchmove", (event) => event.touches.length > 1 && event.preventDefault(), {
    passive: false,
  });

  // The wheel goes on scrolling the page until the map has been clicked.
  const onWheel = (event) => {
    if (!event.ctrlKey && document.activeElement !== element) return;
    event.preventDefault();
    const pxPerDoubling = event.ctrlKey ? 100 : 300; // a trackpad's pinch comes as small steps with ctrlKey
    zoom(2 ** ((-event.deltaY * WHEEL_UNIT_PX[event.deltaMode]) / pxPerDoubling), pointOf(event));
  };
  element.addEventListener("wheel", onWheel, { passive: false });

  element.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in KEY_PANS) pan(...KEY_PANS[event.key].map((way) => way * KEY_PAN_PX));
    else if (event.key in KEY_ZOOMS) zoom(KEY_ZOOMS[event.key]);
    else return;
    event.preventDefault();
  });
}
