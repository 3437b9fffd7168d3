// The page's state, and what its controls do.

import { call, Refusal, signIn, UNAUTHENTICATED } from "./api.js";
import { Chart } from "./chart.js";
import { drawBuildings, drawCoverage, drawPoses, drawSite, surroundings } from "./maps.js";
import { elementText, forThePage, poseText, shadowsText, snrText, summary, targetText, tracksText } from "./words.js";

const $ = (/** @type {string} */ id) => document.getElementById(id);
const pause = (/** @type {number} */ ms) => new Promise((resolve) => setTimeout(resolve, ms));
const siteMap = new Chart($("site-map"), "metres east and north");
const poseMap = new Chart($("pose-map"), "pan across and tilt upwards, in degrees");

/** The chosen panel's last state. */
let panel = null;
/** @type {import("./maps.js").Users} */
const NOBODY = { positions: [], tracked_users: [] };
let users = NOBODY;
/** @type {import("./maps.js").Draft | null} */
let draft = null;
/** Where the drag under way began. */
let anchor = null;
/** How many buildings in the map are not drawn. */
let omitted = 0;

/** Leaves unchanged text alone, so that it can be selected and is not read out again. */
function setText(/** @type {string} */ id, /** @type {string} */ text) {
  if ($(id).textContent !== text) $(id).textContent = text;
}

function render() {
  if (!panel) return;
  const { text, tone } = summary(panel), stopped = panel.mode === "MODE_STOPPED";
  const drafted = draft?.plan ? `${poseText(draft.plan.pose)}. Worst SNR: ${snrText(draft.plan)}.` : "planning…";
  const shownAt = draft?.plan ? "at the new plan" : panel.pose ? "at the pose now" : "at the planned pose";
  const tracking = users.tracked_users.length > 0;
  for (const [id, content] of Object.entries({
    name: panel.name,
    summary: text,
    problem: forThePage(panel.problem),
    pose: poseText(panel.pose),
    planned: panel.plan ? poseText(panel.plan.pose) : "no plan yet",
    snr: snrText(panel.plan),
    target: targetText(panel.target) + (panel.layout.shadow_only ? ", where the base station cannot see" : ""),
    tracks: tracksText(users.tracked_users),
    element: elementText(panel.characterization),
    moves: String(panel.move_count),
    decision: forThePage(panel.decision) || "none yet",
    "draft-text": draft ? `New target, ${targetText(draft.target)}: ${drafted}` : "",
    "site-caption": `SNR ${shownAt}; grey is out of view. The target is red, and small dots are recent users. ` +
      (tracking ? "Blue dots are locked users, and dotted rings the guesses of a search. " +
        "A ring's radius is the uncertainty. " : "") +
      "The panel faces along the black line, and is planned to face along the dashes." +
      (panel.layout.building_count > 0 ? shadowsText(omitted) : ""),
  })) setText(id, content);
  $("summary").className = tone;
  $("problem").hidden = !panel.problem;
  for (const row of document.querySelectorAll(".tracks")) row.hidden = !tracking;
  for (const row of document.querySelectorAll(".element")) row.hidden = !panel.characterization;
  const notes = panel.plan?.feasible ? panel.plan.notes : [];
  if ($("notes").textContent !== notes.join("")) {
    const item = (textContent) => Object.assign(document.createElement("li"), { textContent });
    $("notes").replaceChildren(...notes.map(item));
  }
  $("draft").hidden = !draft || anchor !== null;
  $("apply").disabled = !draft?.plan;
  $("home").disabled = $("move").querySelector("button").disabled = stopped;
  $("resume").disabled = panel.mode === "MODE_AUTO" && tone !== "bad";
  for (const axis of ["pan", "tilt"]) {
    Object.assign($(axis), { min: panel.layout.min_pose[`${axis}_deg`], max: panel.layout.max_pose[`${axis}_deg`] });
  }
  drawSite(siteMap, panel, users, draft);
  drawPoses(poseMap, panel, draft);
}

// It polls and does not watch: a browser gives a host six connections, and open
// streams in a few tabs would leave none for Stop.
async function followPanels() {
  for (let listed = false; ; await pause(200)) {
    try {
      const asked = $("panel").value;
      const { panels } = await call("ListPanels", { panel: listed ? asked : "" }, 2.5);
      if (!listed) {
        $("panel").replaceChildren(...panels.map((p) => new Option(p.name, p.name, false, p.name === asked)));
        setText("stop", panels.length > 1 ? "Stop all" : "Stop");
      }
      listed = true;
      panel = panels.find((p) => p.name === $("panel").value) ?? panel;
      showLink("up");
      render();
    } catch (error) {
      listed = false; // it may come back with another site
      showLink(error.code === UNAUTHENTICATED ? "locked" : "lost");
      await pause(800);
    }
  }
}

/** @param {"up" | "lost" | "locked"} link */
function showLink(link) {
  document.body.classList.toggle("lost", link === "lost");
  $("lost").hidden = link !== "lost";
  $("sign-in").hidden = link !== "locked";
  $("panel").hidden = $("panel").length < 2;
  document.querySelector("main").hidden = link === "locked" || !panel;
}

/** Fetches what the maps show when that has changed, one request at a time. */
async function followMaps() {
  const shown = {};
  const refresh = async (method, request, cause, show) => {
    const key = JSON.stringify([request, cause]);
    if (shown[method] === key) return;
    const reply = await call(method, request, 30);
    if (request.panel && request.panel !== panel.name) return;
    render(); // a new frame clears the map, so it must come first
    show(reply);
    shown[method] = key;
  };
  for (; ; await pause(250)) {
    if (!panel || anchor || document.hidden || document.body.classList.contains("lost")) continue;
    const { name, plan } = panel, previewed = draft?.plan ? draft : null;
    const pose = previewed?.plan.pose ?? (panel.pose ? undefined : plan?.pose);
    try {
      const period = users.tracked_users.length > 0 ? 500 : 2000;
      await refresh("ListRecentUsers", { panel: name }, Math.floor(Date.now() / period), (r) => (users = r));
      const area = surroundings(panel, users);
      if (panel.layout.building_count > 0) {
        await refresh("ListBuildings", { area }, panel.layout.building_count, (r) => {
          omitted = r.omitted_count;
          drawBuildings(siteMap, r.buildings);
        });
      } else {
        delete shown.ListBuildings;
        drawBuildings(siteMap, []);
      }
      if (pose || panel.pose) {
        await refresh("GetCoverage", { panel: name, pose, area, columns: 120, rows: 120 },
          panel.pose_epoch, (r) => drawCoverage(siteMap, r));
      } else {
        delete shown.GetCoverage;
        drawCoverage(siteMap, null);
      }
      if (previewed || plan) {
        await refresh("GetPoseMap", { panel: name, target: previewed?.target, columns: 120, rows: 120 },
          [panel.target, plan?.worst_snr_db.toFixed(2)], (r) => poseMap.fill(r.worst_snr_db, r.columns, 15));
      } else {
        delete shown.GetPoseMap;
        poseMap.fill([]);
      }
    } catch (error) {
      console.warn(error);
      await pause(1000); // the panel's state says why
    }
  }
}

/** Calls a method for the chosen panel, and shows its failure. @returns {Promise<object | null>} */
async function command(/** @type {string} */ method, request = {}, /** @type {number=} */ seconds) {
  $("failure").hidden = true;
  try {
    return await call(method, { panel: panel?.name, ...request }, seconds);
  } catch (error) {
    const ABORTED = 10; // by Stop or a newer motion, which the page shows anyway
    if (error.code === ABORTED) return null;
    const reason = error instanceof Refusal ? forThePage(error.message) : "the controller did not answer";
    $("failure").firstElementChild.textContent = `${method} failed: ${reason}.`;
    $("failure").hidden = false;
    return null;
  }
}

function setDrawing(/** @type {boolean} */ on) {
  $("draw").setAttribute("aria-pressed", String(on));
  $("site-map").classList.toggle("drawing", on);
}

/** Makes the draft the rectangle from the anchor to the pointer. @param {PointerEvent} event */
function stretchDraft(event) {
  const [x, y] = siteMap.point(event), tenth = (value) => Math.round(value * 10) / 10;
  const center = { x: tenth((x + anchor[0]) / 2), y: tenth((y + anchor[1]) / 2), z: surroundings(panel, users).center.z };
  const size_x_m = tenth(Math.abs(x - anchor[0])), size_y_m = tenth(Math.abs(y - anchor[1]));
  draft = { target: size_x_m || size_y_m ? { rectangle: { center, size_x_m, size_y_m } } : { point: center } };
  render();
}

function setDraft(/** @type {import("./maps.js").Draft | null} */ value) {
  [draft, anchor] = [value, null];
  setDrawing(false);
  render();
}

$("site-map").onpointerdown = (event) => {
  if (event.button !== 0 || (event.pointerType !== "mouse" && !$("site-map").classList.contains("drawing"))) return;
  $("site-map").setPointerCapture(event.pointerId);
  anchor = siteMap.point(event);
  stretchDraft(event);
};
$("site-map").onpointermove = (event) => anchor && stretchDraft(event);
$("site-map").onpointercancel = () => anchor && setDraft(null);
$("site-map").onpointerup = async () => {
  if (!anchor) return;
  const drawn = draft;
  setDraft(drawn);
  $("draft").scrollIntoView({ block: "nearest" }); // at once: a gliding button escapes a quick click
  const reply = await command("PlanRotation", { target: drawn.target }, 30);
  if (draft === drawn) setDraft(reply && { ...drawn, plan: reply.plan });
};
$("pose-map").onclick = (event) => {
  poseMap.point(event).forEach((value, i) => {
    const input = $(["pan", "tilt"][i]);
    input.value = Math.min(Math.max(value.toFixed(1), input.min), input.max);
  });
};
$("draw").onclick = () => setDrawing($("draw").getAttribute("aria-pressed") !== "true");
$("apply").onclick = async () => (await command("SetTarget", { target: draft.target }, 30)) && setDraft(null);
$("discard").onclick = () => setDraft(null);
$("panel").onchange = () => {
  users = NOBODY;
  setDraft(null);
};
$("stop").onclick = () => command("Stop", { panel: "" }, 15);
$("home").onclick = () => command("Home");
$("resume").onclick = () => command("Resume", {}, 15);
$("move").onsubmit = (event) => {
  event.preventDefault();
  command("Move", { pose: { pan_deg: $("pan").valueAsNumber, tilt_deg: $("tilt").valueAsNumber } });
};
$("sign-in").onsubmit = async (event) => {
  event.preventDefault();
  signIn($("token").value);
  $("token").value = "";
  await command("ListPanels", { panel: "" }, 5);
};
$("failure").querySelector("button").onclick = () => ($("failure").hidden = true);

followPanels();
followMaps();
