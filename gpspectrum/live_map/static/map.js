// Asks the server for what is new, and keeps the banner, the legend and the canvas up with it.

import { draw } from "./drawing.js";
import { place, View } from "./view.js";

const POLL_MS = 500, PATIENCE_MS = 5000, QUIET_S = 10;
const LISTS = ["points", "earlier", "pins", "driven"];
const STATES = {
  reading: ["", "Reading the capture"],
  waiting: ["", "Waiting for the first sweep"],
  paused: ["", "PAUSED: no sweeps are being taken"],
  gap: ["alarm", "NOT MEASURING: no sweeps are being stored"],
  recording: ["well", "Recording"],
};
const element = (id) => document.getElementById(id);
const signed = (text) => text.replaceAll("-", "−");
const levelText = (level) => level === null ? "" : `${signed(level.toFixed(1))} ${unit}`;
const pinOf = ([lat, lon, kind, label]) => ({ ...place(lat, lon), kind, label });

export const scene = { points: [], earlier: [], pins: [], transmitters: [], tiles: [], driven: [] };
export const view = new View(element("map"), redraw);
let run = null, frame = null, answeredAt = null, lastNews = "", unit = "dBm";
let carriers = [], chosen = 0, shown = 0; // the scene holds the carrier that is shown

function redraw() {
  frame ??= requestAnimationFrame(() => {
    frame = null;
    const centre = scene.vehicle ?? scene.points.at(-1) ?? scene.transmitters[0]
      ?? scene.tiles[0]?.corners[0] ?? scene.earlier.at(-1);
    if (centre && (view.following || !scene.located)) [view.x, view.y] = [centre.x, centre.y];
    scene.located = Boolean(centre);
    element("follow").setAttribute("aria-pressed", view.following);
    draw(view, scene);
  });
}

function say(id, text) {
  if (element(id).textContent !== text) element(id).textContent = text;
}

function showBanner(tone, text, level = null) {
  document.querySelector("header").className = tone;
  say("banner", text);
  say("level", levelText(level));
  scene.live = tone === "well";
}

function pointOf([lat, lon, level, kind, link]) {
  const { x, y } = place(lat, lon);
  return { x, y, level, kind, link };
}

function takeSetting(setting) {
  run = setting.run;
  ({ unit, carriers } = setting);
  say("title", setting.title);
  say("legend", `Level at the ${setting.receiver}, ${unit}`);
  element("carriers").replaceChildren(...carriers.map((name, index) => {
    const button = document.createElement("button");
    button.append(name, document.createElement("span"));
    button.onclick = () => { chosen = index; };
    return button;
  }));
  say("credit", setting.base_map?.credit ?? "");
  scene.baseMap = setting.base_map;
  scene.area = setting.area;
  scene.transmitters = setting.transmitters.map(pinOf);
  scene.tiles = (setting.area?.corners ?? []).map((numbers) => (
    { driven: false, corners: [0, 2, 4, 6].map((i) => place(numbers[i], numbers[i + 1])) }));
  for (const row of document.querySelectorAll(".area")) row.hidden = !setting.area;
}

function showCarriers(readings = []) {
  [...element("carriers").children].forEach((button, index) => {
    const { level = null, offset = "", doubts = [] } = readings[index] ?? {};
    const text = [levelText(level), ...doubts, signed(offset)].filter(Boolean).join(", ") || "no level";
    button.setAttribute("aria-pressed", index === shown);
    button.lastChild.className = doubts.length ? "doubtful" : "";
    if (button.lastChild.textContent !== text) button.lastChild.textContent = text;
  });
}

// Only once the other carrier's news has come, so that a dead server leaves the picture as it is.
function turnTo(carrier) {
  shown = carrier;
  for (const name of LISTS) scene[name] = [];
  for (const tile of scene.tiles) tile.driven = false;
  lastNews = "";
}

function takeNews(news) {
  const { points, earlier, pins, driven } = news.added;
  for (const point of points) scene.points.push(pointOf(point));
  for (const point of earlier) scene.earlier.push(pointOf(point));
  for (const pin of pins) scene.pins.push(pinOf(pin));
  for (const tile of driven) scene.tiles[tile].driven = scene.driven.push(tile) > 0;
  scene.vehicle = news.vehicle && { ...place(...news.vehicle), course: news.vehicle[2] };
  if (JSON.stringify(news.scale) !== JSON.stringify(scene.scale)) showLegend(scene.scale = news.scale);
  if (scene.area) {
    const done = scene.driven.length, all = scene.tiles.length;
    say("tiles", `${done} of ${all} tiles of ${scene.area.tile_m} m driven, ${all - done} to go`);
  }
  showCarriers(news.quiet_s > QUIET_S ? [] : news.carriers);
  say("warnings", news.warnings.join(" "));
  say("earlier", news.earlier_names.length ? `In grey: ${news.earlier_names.join(", ")}` : "");
  if (news.state === "fault") showBanner("alarm", `FAULT: ${news.faults.join(" ")}`);
  else if (news.state === "recording" && news.quiet_s > QUIET_S)
    showBanner("alarm", `Nothing has been stored for ${Math.round(news.quiet_s)} s`);
  else showBanner(...STATES[news.state], news.state === "recording" ? news.level_dbm : null);
}

function showLegend(scale) {
  element("levels").replaceChildren(...(scale?.labels ?? []).map((label, index) => {
    const row = document.createElement("li"), swatch = document.createElement("i");
    swatch.style.background = scale.colours[index];
    row.append(swatch, signed(label));
    return row;
  }).reverse());
}

async function ask(path, patience) {
  const reply = await fetch(path, { signal: AbortSignal.timeout(patience) });
  if (!reply.ok) throw new Error(reply.statusText);
  return reply.json();
}

async function poll() {
  let more = false;
  try {
    if (run === null) takeSetting(await ask("setting", 6 * PATIENCE_MS));
    const carrier = chosen;
    const known = LISTS.map((name) => [name, carrier === shown ? scene[name].length : 0]);
    const news = await ask(`news?${new URLSearchParams([...known, ["carrier", carrier]])}`, PATIENCE_MS);
    if (news.run !== run) return location.reload(); // another capture has taken the port
    if (carrier !== shown) turnTo(carrier);
    takeNews(news);
    [answeredAt, more] = [new Date(), news.more];
    const text = more ? "" : JSON.stringify({ ...news, quiet_s: news.quiet_s > QUIET_S });
    if (!more && text !== lastNews) redraw();
    lastNews = text;
  } catch {
    const since = answeredAt ? ` since ${answeredAt.toLocaleTimeString()}` : "";
    showBanner("alarm", `NOT LIVE: no answer from the map's server${since}. Look at the capture's window.`);
    showCarriers();
    lastNews = "";
    redraw();
  }
  setTimeout(poll, more ? 0 : POLL_MS);
}

const actions = {
  in: () => view.zoom(2),
  out: () => view.zoom(0.5),
  follow: () => {
    view.following = !view.following;
    redraw();
  },
  all: () => view.fit([
    scene.points, scene.earlier, scene.transmitters, scene.vehicle ?? [],
    scene.tiles.flatMap((tile) => tile.corners),
  ].flat()),
};
const keys = {
  "+": actions.in, "=": actions.in, "-": actions.out, f: actions.follow, a: actions.all,
  c: () => { chosen = (chosen + 1) % (carriers.length || 1); },
  ArrowLeft: () => view.pan(-100, 0), ArrowRight: () => view.pan(100, 0),
  ArrowUp: () => view.pan(0, -100), ArrowDown: () => view.pan(0, 100),
};
for (const [id, action] of Object.entries(actions)) element(id).onclick = action;
onkeydown = (event) => {
  if (!event.ctrlKey && !event.metaKey && !event.altKey) keys[event.key]?.();
};
poll();
