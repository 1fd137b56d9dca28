// One frame of the map. Labels reach the canvas only through fillText, so they stay text.

const GOOD = 0, FLAGGED = 1, UNMEASURED = 2; // Kind in route.py
const NONE = 0, GAP = 2; // Link in route.py
const STEP_PX = 4, MARGIN_PX = 20, DEEPEST_ZOOM = 19, PICTURES_KEPT = 400, RETRY_MS = 30000;
const CROWD = 2000; // lines on the screen
const style = getComputedStyle(document.documentElement);
const colour = (name) => style.getPropertyValue(`--${name}`);
const pictures = new Map();

export function draw(view, scene) {
  const { canvas, width, height } = view, pen = canvas.getContext("2d", { alpha: false });
  const [across, down] = [width, height].map((side) => Math.round(side * devicePixelRatio));
  if (canvas.width !== across || canvas.height !== down) [canvas.width, canvas.height] = [across, down];
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.fillStyle = "#fff";
  pen.fillRect(0, 0, width, height);
  pen.font = "800 17px system-ui, sans-serif";
  if (!scene.located) return;
  if (scene.baseMap) drawBaseMap(pen, view, scene.baseMap.url);
  drawTiles(pen, view, scene.tiles);
  pen.lineCap = "square";
  const earlier = stretches(view, scene.earlier, () => 0);
  stroke(pen, earlier.measured[0], colour("earlier"), 6, earlier.crowded);
  drawRoute(pen, view, scene);
  pen.lineJoin = "round";
  drawPins(pen, view, [...scene.transmitters, ...scene.pins.toReversed()]);
  if (scene.vehicle) drawVehicle(pen, view, scene.vehicle, scene.live);
  drawScaleBar(pen, view);
}

function drawBaseMap(pen, view, template) {
  const zoom = Math.max(0, Math.min(DEEPEST_ZOOM, Math.round(Math.log2(view.scale / 256))));
  const count = 2 ** zoom, side = view.scale / count;
  pen.globalAlpha = 0.7;
  for (let row = Math.floor(-view.top(0) / side); view.top(row / count) < view.height; row++) {
    if (row < 0 || row >= count) continue;
    for (let col = Math.floor(-view.left(0) / side); view.left(col / count) < view.width; col++) {
      const parts = { z: zoom, x: ((col % count) + count) % count, y: row };
      const image = picture(template.replace(/\{([zxy])\}/gi, (_, c) => parts[c.toLowerCase()]), view);
      if (image.complete && image.naturalWidth)
        pen.drawImage(image, view.left(col / count), view.top(row / count), side, side);
    }
  }
  pen.globalAlpha = 1;
}

function picture(url, view) {
  let image = pictures.get(url);
  if (!image || Date.now() - image.failedAt > RETRY_MS) { // the network comes and goes on the road
    image = Object.assign(new Image(), { onload: view.changed, src: url });
    image.onerror = () => { image.failedAt = Date.now(); };
  }
  pictures.delete(url);
  pictures.set(url, image);
  if (pictures.size > PICTURES_KEPT) pictures.delete(pictures.keys().next().value);
  return image;
}

function drawTiles(pen, view, tiles) {
  if (!tiles.length) return;
  const side = (tiles[0].corners[1].x - tiles[0].corners[0].x) * view.scale;
  [pen.strokeStyle, pen.lineWidth] = [colour("tile-edge"), 1];
  for (const driven of [true, false]) {
    pen.fillStyle = colour(driven ? "driven" : "to-drive");
    for (const tile of tiles) {
      const x = view.left(tile.corners[3].x), y = view.top(tile.corners[3].y);
      if (tile.driven !== driven || outside(view, x, y, 2 * side)) continue;
      if (side < 10) {
        pen.fillRect(x, y, side, side);
        continue;
      }
      pen.beginPath();
      for (const corner of tile.corners) pen.lineTo(view.left(corner.x), view.top(corner.y));
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
  }
}

// Which edges of the screen a pixel lies beyond, as bits.
function outside(view, x, y, margin = MARGIN_PX) {
  return (x < -margin) | (x > view.width + margin) << 1 | (y < -margin) << 2 | (y > view.height + margin) << 3;
}

// The lines on the screen, by class. Points within a few pixels make one line, which takes the
// lowest class among them, so that zooming out hides no weak spot. A sweep runs on from its fix.
function stretches(view, points, classOf) {
  const measured = [], gaps = [], drawn = new Set();
  let x0 = 0, y0 = 0, lowest = Infinity;
  const add = (x, y) => {
    if (lowest < Infinity && !(outside(view, x0, y0) & outside(view, x, y))) {
      // A street that was driven many times is drawn once for each class.
      const short = Math.abs(x - x0) + Math.abs(y - y0) < 3 * STEP_PX;
      const cell = (((x + x0) >> 2) * 4096 + ((y + y0) >> 2)) * 16 + lowest;
      if (!short || !drawn.has(cell)) (measured[lowest] ??= []).push(x0, y0, x + 0.01, y);
      if (short) drawn.add(cell);
    }
    x0 = x, y0 = y, lowest = Infinity;
  };
  let lastX = 0, lastY = 0;
  for (const point of points) {
    const x = view.left(point.x), y = view.top(point.y);
    if (point.link === NONE || point.link === GAP) {
      add(lastX, lastY);
      if (point.link === GAP && !(outside(view, lastX, lastY) & outside(view, x, y)))
        gaps.push(lastX, lastY, x, y);
      x0 = x, y0 = y;
    } else if (Math.abs(x - x0) + Math.abs(y - y0) >= STEP_PX) add(x, y);
    if (point.kind !== UNMEASURED) lowest = Math.min(lowest, classOf(point));
    lastX = x, lastY = y;
  }
  add(lastX, lastY);
  return { measured, gaps, crowded: drawn.size > CROWD };
}

// One path of many overlapping lines is far slower to fill than the same lines one by one.
// In a crowd, a short line is drawn as a square of whole pixels, which is quicker still.
function stroke(pen, lines = [], ink, width, crowded) {
  [pen.strokeStyle, pen.fillStyle, pen.lineWidth] = [ink, ink, width];
  for (let i = 0; i < lines.length; i += 4) {
    const right = lines[i + 2] - lines[i], down = lines[i + 3] - lines[i + 1];
    if (crowded && Math.abs(right) + Math.abs(down) < 3 * STEP_PX) {
      const x = Math.round(lines[i] + right / 2 - width / 2), y = Math.round(lines[i + 1] + down / 2 - width / 2);
      const wider = Math.round(Math.abs(right) / 4), taller = Math.round(Math.abs(down) / 4);
      pen.fillRect(x - wider, y - taller, width + 2 * wider, width + 2 * taller);
      continue;
    }
    pen.beginPath();
    pen.moveTo(lines[i], lines[i + 1]);
    pen.lineTo(lines[i + 2], lines[i + 3]);
    pen.stroke();
  }
}

function drawRoute(pen, view, { points, scale }) {
  const inks = [colour("flagged"), ...(scale?.colours ?? [])], edges = scale?.edges ?? [];
  const { measured, gaps, crowded } = stretches(view, points, ({ kind, level }) => {
    let index = 1;
    while (kind === GOOD && index < inks.length - 1 && level >= edges[index]) index++;
    return kind === FLAGGED ? 0 : index;
  });
  const width = view.metresPerPixel > 15 || crowded ? 5 : 8;
  // Gaps lie underneath, so that driving a street again mends it.
  [pen.lineCap, pen.strokeStyle, pen.lineWidth] = ["butt", colour("gap"), width - 2];
  pen.setLineDash([10, 6]);
  pen.beginPath();
  for (let i = 0; i < gaps.length; i += 4) {
    if (gaps[i] !== gaps[i - 2] || gaps[i + 1] !== gaps[i - 1]) pen.moveTo(gaps[i], gaps[i + 1]);
    pen.lineTo(gaps[i + 2], gaps[i + 3]);
  }
  pen.stroke();
  pen.setLineDash([]);
  pen.lineCap = "square";
  for (const lines of measured) stroke(pen, lines, "#000", width + (crowded ? 2 : 3), crowded);
  for (let index = inks.length; index--;) stroke(pen, measured[index], inks[index], width, crowded);
}

const SHAPES = {
  transmitter: [0, -17, 15, 11, -15, 11],
  mark: [0, -13, 11, 0, 0, 13, -11, 0],
  fault: [0, -5, 7, -12, 12, -7, 5, 0, 12, 7, 7, 12, 0, 5, -7, 12, -12, 7, -5, 0, -12, -7, -7, -12],
  heading: [0, -22, 15, 17, 0, 9, -15, 17],
  standing: [-6, -14, 6, -14, 14, -6, 14, 6, 6, 14, -6, 14, -14, 6, -14, -6],
};

function drawShape(pen, name, x, y, ink, turn = 0) {
  pen.save();
  pen.translate(x, y);
  pen.rotate(turn);
  pen.beginPath();
  for (let i = 0; i < SHAPES[name].length; i += 2) pen.lineTo(SHAPES[name][i], SHAPES[name][i + 1]);
  pen.closePath();
  [pen.strokeStyle, pen.lineWidth, pen.fillStyle] = ["#fff", 6, ink];
  pen.stroke();
  pen.fill();
  pen.restore();
}

function drawLabel(pen, text, x, y, ink) {
  [pen.strokeStyle, pen.lineWidth, pen.fillStyle] = ["#fff", 6, ink];
  pen.strokeText(text, x, y);
  pen.fillText(text, x, y);
}

// A label that would cover an earlier one is left out until the map is zoomed in.
function drawPins(pen, view, pins) {
  const taken = new Set(), boxes = [];
  for (const pin of pins) {
    const x = view.left(pin.x), y = view.top(pin.y), cell = `${pin.kind} ${x >> 3} ${y >> 3}`;
    if (outside(view, x, y) || taken.has(cell)) continue;
    taken.add(cell);
    const ink = pin.kind === "fault" ? colour("gap") : "#000";
    drawShape(pen, pin.kind, x, y, ink);
    const text = pin.label.length > 40 ? `${pin.label.slice(0, 39)}…` : pin.label;
    const end = x + 18 + pen.measureText(text).width;
    if (boxes.some((box) => Math.abs(box.y - y) < 20 && x < box.end && box.x < end)) continue;
    boxes.push({ x, y, end });
    drawLabel(pen, text, x + 18, y - 10, ink);
  }
}

function drawVehicle(pen, view, { x, y, course }, live) {
  const shape = course === null ? "standing" : "heading", ink = colour(live ? "vehicle" : "earlier");
  drawShape(pen, shape, view.left(x), view.top(y), ink, (course ?? 0) * Math.PI / 180);
}

function drawScaleBar(pen, view) {
  const most = 160 * view.metresPerPixel, power = 10 ** Math.floor(Math.log10(most));
  const metres = [5, 2, 1].find((digit) => digit * power <= most) * power;
  pen.fillStyle = "#000";
  pen.fillRect(14, view.height - 20, metres / view.metresPerPixel, 6);
  drawLabel(pen, metres < 1000 ? `${metres} m` : `${metres / 1000} km`, 14, view.height - 28, "#000");
}
