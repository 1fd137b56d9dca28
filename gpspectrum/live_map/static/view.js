// Which part of the world is on the screen, and the gestures that change it.
// Places are in Web Mercator, in which the world is a square of side 1 and y runs south.

const EQUATOR_M = 40075017, LIMIT_DEG = 85.0511;
const LEAST_SCALE = 2 ** 10, STREET_SCALE = 2 ** 24, MOST_SCALE = 2 ** 28;
let firstLon = null;

export function place(lat, lon) {
  firstLon ??= lon;
  lon -= 360 * Math.round((lon - firstLon) / 360); // a route may cross the antimeridian
  const rad = Math.max(-LIMIT_DEG, Math.min(LIMIT_DEG, lat)) * Math.PI / 180;
  return { x: lon / 360 + 0.5, y: 0.5 - Math.asinh(Math.tan(rad)) / (2 * Math.PI) };
}

export class View {
  x = 0.5;
  y = 0.5;
  scale = STREET_SCALE; // pixels across the world
  following = true;

  constructor(canvas, changed) {
    this.canvas = canvas;
    this.changed = changed;
    const pointers = new Map();
    canvas.onpointerdown = (event) => {
      canvas.setPointerCapture(event.pointerId);
      pointers.set(event.pointerId, event);
    };
    canvas.onpointerup = canvas.onpointercancel = (event) => pointers.delete(event.pointerId);
    canvas.onpointermove = (event) => {
      const last = pointers.get(event.pointerId);
      if (!last) return;
      const other = [...pointers.values()].find((each) => each !== last);
      const from = (a, b) => Math.hypot(a.clientX - b.clientX, a.clientY - b.clientY) || 1;
      if (other) this.zoom(from(event, other) / from(last, other));
      else if (this.following && from(event, last) < 8) return; // a jolt is no drag
      else this.pan(last.clientX - event.clientX, last.clientY - event.clientY);
      pointers.set(event.pointerId, event);
    };
    canvas.addEventListener("wheel", (event) => {
      event.preventDefault();
      const factor = 2 ** -Math.max(-0.5, Math.min(0.5, event.deltaY / (event.deltaMode ? 6 : 200)));
      this.zoom(factor, event.offsetX - this.width / 2, event.offsetY - this.height / 2);
    }, { passive: false });
    new ResizeObserver(() => {
      this.measure();
      changed();
    }).observe(canvas);
    this.measure();
  }

  measure() {
    this.width = this.canvas.clientWidth;
    this.height = this.canvas.clientHeight;
  }

  get metresPerPixel() {
    return EQUATOR_M / this.scale / Math.cosh((0.5 - this.y) * 2 * Math.PI);
  }

  left(x) {
    return (x - this.x) * this.scale + this.width / 2;
  }

  top(y) {
    return (y - this.y) * this.scale + this.height / 2;
  }

  pan(right, down) {
    this.following = false;
    this.x += right / this.scale;
    this.y += down / this.scale;
    this.changed();
  }

  // About the point that is so many pixels from the centre.
  zoom(factor, right = 0, down = 0) {
    const scale = Math.max(LEAST_SCALE, Math.min(MOST_SCALE, this.scale * factor));
    this.x += right / this.scale - right / scale;
    this.y += down / this.scale - down / scale;
    this.scale = scale;
    this.changed();
  }

  fit(places) {
    if (!places.length) return;
    let west = Infinity, east = -Infinity, north = Infinity, south = -Infinity;
    for (const { x, y } of places) {
      [west, east] = [Math.min(west, x), Math.max(east, x)];
      [north, south] = [Math.min(north, y), Math.max(south, y)];
    }
    [this.x, this.y, this.following] = [(west + east) / 2, (north + south) / 2, false];
    const scale = 0.85 * Math.min(this.width / (east - west), this.height / (south - north));
    this.zoom(Math.min(scale, 2 * STREET_SCALE) / this.scale);
  }
}
