// The API's messages in plain words.

/** @typedef {{pan_deg: number, tilt_deg: number}} Pose */

/** The API's figure for no signal. */
export const FLOOR_DB = -300;

/** @param {number} value @param {number} digits */
const round = (value, digits) => String(Number(value.toFixed(digits)));

/** @param {Pose | null | undefined} pose */
export const poseText = (pose) =>
  pose ? `pan ${round(pose.pan_deg, 2)}°, tilt ${round(pose.tilt_deg, 2)}°` : "unknown";

/** @param {object | null} plan */
export function snrText(plan) {
  if (!plan) return "no plan yet";
  if (plan.obstacle === "OBSTACLE_BUILDINGS") return "buildings leave the panel nothing to serve";
  if (plan.obstacle === "OBSTACLE_NO_SHADOW") return "the base station sees the whole target";
  if (!plan.feasible) return `only ${Math.floor(100 * plan.served_fraction)}% of the target can be served`;
  if (plan.worst_snr_db <= FLOOR_DB) return "part of the target gets no signal";
  const gain = plan.unrotated ? ` as planned, ${plan.gain_db.toFixed(1)}\u00a0dB over unrotated` : " as planned";
  const percent = round(Math.max(100 * plan.hidden_fraction, 0.1), 1);
  const hidden = plan.hidden_fraction > 0 ? `; buildings hide ${percent}% of the target` : "";
  return `${plan.worst_snr_db.toFixed(2)} dB${gain}${hidden}`;
}

/** @param {object} target */
export function targetText({ point, rectangle, polygon, points, observed }) {
  const place = (p) => `(${[p.x, p.y, p.z].map((v) => round(v, 1)).join(",\u00a0")})`;
  if (point) return `the point ${place(point)}`;
  if (rectangle) {
    return `${round(rectangle.size_x_m, 1)} × ${round(rectangle.size_y_m, 1)} m around ${place(rectangle.center)}`;
  }
  if (polygon) return `a polygon of ${polygon.vertices.length} vertices`;
  if (points) return `${points.count} points`;
  return `${round(100 * observed.coverage, 1)}% of recent users`;
}

/** @param {{name: string, base_m: number, top_m: number}} building */
export function buildingText({ name, base_m, top_m }) {
  const height = base_m > 0 ? `from ${round(base_m, 1)} to ${round(top_m, 1)} m` : `${round(top_m, 1)} m high`;
  return name ? `${name}, ${height}` : height;
}

/** @param {number} omitted how many buildings in the map are not drawn */
export const shadowsText = (omitted) =>
  " Buildings hide hatched ground from the base station, and darkened ground from the panel." +
  (omitted > 0 ? ` ${omitted} more buildings count, but are not drawn.` : "");

/** @param {object | null} characterization */
export function elementText(characterization) {
  if (!characterization) return "";
  const { element_model, cosine_exponent, states } = characterization;
  const gains = states.map((state) => state.gain_db);
  return [
    `${element_model} elements`,
    element_model === "cosine" && `exponent ${round(cosine_exponent, 2)}`,
    gains.length > 0 && `states within ${round(Math.max(...gains) - Math.min(...gains), 1)}\u00a0dB`,
  ].filter(Boolean).join(", ");
}

/** @param {import("./maps.js").Track} track */
export const isLocked = (track) => track.track_state === "TRACK_STATE_LOCKED";

/** @param {import("./maps.js").Track[]} tracks */
export function tracksText(tracks) {
  const LISTED = 256; // the API lists no more
  const locked = tracks.filter(isLocked), searching = tracks.length - locked.length;
  const doubt = round(Math.max(0, ...locked.map((track) => track.uncertainty_m)), 1);
  return [
    locked.length > 0 && `${locked.length} locked, to within ${doubt}\u00a0m`,
    searching > 0 && `${searching} being searched for`,
    tracks.length === LISTED && "perhaps more",
  ].filter(Boolean).join("; ");
}

const MODES = { MODE_AUTO: "Automatic", MODE_MANUAL: "Manual", MODE_STOPPED: "Stopped until you resume" };

const STATES = {
  MOUNT_STATE_OFFLINE: ["The mount is offline.", "bad"],
  MOUNT_STATE_UNHOMED: ["The mount needs homing.", "bad"],
  MOUNT_STATE_HOMING: ["The mount is homing.", "busy"],
  MOUNT_STATE_MOVING: ["The mount is moving.", "busy"],
  MOUNT_STATE_SETTLED: ["The mount is at rest.", ""],
  MOUNT_STATE_FAULT: ["The mount has a fault.", "bad"],
};

/** @param {object} panel @returns {{text: string, tone: string}} */
export function summary(panel) {
  const [state, tone] = STATES[panel.mount_state];
  return { text: `${MODES[panel.mode]}. ${state}`, tone: panel.mode === "MODE_STOPPED" ? "bad" : tone };
}

/** Names the page's buttons where a message names their commands. @param {string} text */
export const forThePage = (text) =>
  text.replaceAll("run `controller", "press `controller").replaceAll("`controller home`", "Home")
    .replaceAll("`controller resume`", "Resume").replaceAll("`", "");
