// What the two maps show.

import { add } from "./chart.js";
import { buildingText, isLocked } from "./words.js";

/** @typedef {import("./chart.js").Chart} Chart */
/** @typedef {{x: number, y: number, z: number}} Position */
/** @typedef {{track_state: string, estimated_position: Position, uncertainty_m: number}} Track */
/** @typedef {{positions: Position[], tracked_users: Track[]}} Users */
/** @typedef {{target: object, plan?: object}} Draft a target that is not applied yet */

/** @param {Position} p @returns {[number, number]} */
const flat = (p) => [p.x, p.y];

/** @param {object} target @returns {Position[]} its points or its corners */
function placesOf({ point, rectangle, polygon, points }) {
  if (rectangle) {
    const { center, size_x_m: width, size_y_m: length } = rectangle;
    const signs = [[-1, -1], [1, -1], [1, 1], [-1, 1]];
    return signs.map(([i, j]) => ({ x: center.x + (i * width) / 2, y: center.y + (j * length) / 2, z: center.z }));
  }
  return point ? [point] : (polygon?.vertices ?? points?.positions ?? []);
}

/** Returns a square round the base station, the panel, the target and locked users, as a Rectangle of the API. */
export function surroundings(/** @type {object} */ panel, /** @type {Users} */ users) {
  const { layout, plan } = panel;
  const target = panel.target.observed && plan ? [plan.worst_position, plan.best_position] : placesOf(panel.target);
  const locked = users.tracked_users.filter(isLocked).map((track) => track.estimated_position);
  const all = [layout.position, layout.base_station_position, ...target, ...locked];
  const [x, y] = ["x", "y"].map((axis) => [Math.min(...all.map((p) => p[axis])), Math.max(...all.map((p) => p[axis]))]);
  // Round numbers keep the map still while an observed crowd shifts a little.
  const wanted = 1.45 * Math.max(x[1] - x[0], y[1] - y[0], 2), step = 2 ** Math.floor(Math.log2(wanted / 8));
  const snap = (value) => Math.round(value / step) * step, side = snap(wanted) + step;
  const center = { x: snap((x[0] + x[1]) / 2), y: snap((y[0] + y[1]) / 2), z: target[0]?.z ?? 0 };
  return { center, size_x_m: side, size_y_m: side };
}

function drawTarget(/** @type {Chart} */ chart, /** @type {object} */ target, /** @type {string} */ kind) {
  const places = placesOf(target).map(flat);
  if (target.rectangle || target.polygon) {
    add(chart.marks, "polygon", { points: places.map((p) => chart.pixel(p)).join(" "), class: kind });
  }
  else for (const place of places) chart.dot(place, kind, places.length > 20 ? 1 : 6);
}

function drawTrack(/** @type {Chart} */ chart, /** @type {Track} */ track) {
  const [x, y] = flat(track.estimated_position);
  const radius = chart.pixel([x + track.uncertainty_m, y])[0] - chart.pixel([x, y])[0];
  chart.dot([x, y], isLocked(track) ? "doubt" : "doubt searching", Math.max(radius, 4));
  if (isLocked(track)) chart.dot([x, y], "locked", 4);
}

/** Draws a reply of GetCoverage, or with null clears it. @param {Chart} chart @param {object | null} coverage */
export function drawCoverage(chart, coverage) {
  chart.fill(coverage?.snr_db ?? [], coverage?.columns, 20);
  chart.shadows.replaceChildren();
  if (!coverage) return;
  chart.shade(coverage.hidden_from_panel, coverage.columns, "panel-shadow");
  chart.shade(coverage.hidden_from_base_station, coverage.columns, "station-shadow");
}

/** @param {Chart} chart @param {object[]} buildings */
export function drawBuildings(chart, buildings) {
  chart.buildings.replaceChildren();
  for (const building of buildings.toSorted((a, b) => a.top_m - b.top_m)) {
    const d = building.rings.map(({ x, y }) => `M${x.map((_, i) => chart.pixel([x[i], y[i]])).join(" ")}z`).join("");
    const shape = add(chart.buildings, "path", { d, class: building.base_m > 0 ? "building raised" : "building" });
    add(shape, "title", {}, buildingText(building));
  }
}

/** @param {Chart} chart @param {object} panel @param {Users} users @param {Draft | null} draft */
export function drawSite(chart, panel, users, draft) {
  const { layout } = panel, { center, size_x_m: side } = surroundings(panel, users);
  chart.frame([center.x - side / 2, center.x + side / 2], [center.y - side / 2, center.y + side / 2]);
  chart.marks.replaceChildren();
  for (const user of users.positions) chart.dot(flat(user), "user", 2.2);
  drawTarget(chart, panel.target, "target");
  if (draft) drawTarget(chart, draft.target, "draft");
  for (const track of users.tracked_users) drawTrack(chart, track);

  const [x, y] = chart.pixel(flat(layout.position));
  const facings = [[(draft ?? panel).plan?.pose, "facing planned", 70], [panel.pose, "facing", 44]];
  for (const [pose, kind, length] of facings) {
    if (!pose) continue;
    const bearing = ((layout.heading_deg + (panel.calibration?.heading_deg ?? 0) + pose.pan_deg) * Math.PI) / 180;
    const d = `M${x} ${y}l${length * Math.sin(bearing)} ${-length * Math.cos(bearing)}`;
    add(chart.marks, "path", { d, class: kind });
  }
  chart.dot(flat(layout.position), "mark", 6, "panel");
  chart.dot(flat(layout.base_station_position), "mark", 6, "base station", true);
}

/** @param {Chart} chart @param {object} panel @param {Draft | null} draft */
export function drawPoses(chart, panel, draft) {
  const { min_pose: low, max_pose: high } = panel.layout;
  const range = (axis) => (low[axis] < high[axis] ? [low[axis], high[axis]] : [low[axis] - 1, low[axis] + 1]);
  chart.frame(range("pan_deg"), range("tilt_deg"));
  chart.marks.replaceChildren();
  const planned = (draft ?? panel).plan?.pose;
  const planIsHigher = planned?.tilt_deg > panel.pose?.tilt_deg + 1; // the labels keep out of each other's way
  if (planned) chart.dot([planned.pan_deg, planned.tilt_deg], draft ? "draft" : "planned", 9, "plan", !planIsHigher);
  if (panel.pose) chart.dot([panel.pose.pan_deg, panel.pose.tilt_deg], "mark", 4.5, "now", planIsHigher);
}
