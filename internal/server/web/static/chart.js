// A heat map with axes, a colour bar and marks, in SVG.

import { FLOOR_DB } from "./words.js";

/** @typedef {[number, number]} Pair */

const WIDTH = 420, SIDE = 370, LEFT = 42, TOP = 8, HEIGHT = 452;
const COLOURS = [[68, 1, 84], [59, 82, 139], [33, 145, 140], [94, 201, 98], [253, 231, 37]];

/**
 * Adds an SVG element. Text is only ever set as text, so a name cannot become markup.
 * @param {Element} parent @param {string} tag @param {object} attributes @param {string} [text]
 */
export function add(parent, tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return parent.appendChild(element);
}

/** Returns a picture of values from 0 to 1, row by row from the bottom. NaN is clear. */
function paint(/** @type {number[]} */ levels, /** @type {number} */ columns) {
  const canvas = Object.assign(document.createElement("canvas"), { width: columns, height: levels.length / columns });
  const image = new ImageData(canvas.width, canvas.height);
  levels.forEach((level, i) => {
    if (Number.isNaN(level)) return;
    const at = Math.min(Math.max(level, 0), 0.9999) * (COLOURS.length - 1), low = Math.floor(at);
    const colour = COLOURS[low].map((c, k) => c + (at - low) * (COLOURS[low + 1][k] - c));
    image.data.set([...colour, 255], 4 * ((canvas.height - 1 - Math.floor(i / columns)) * columns + (i % columns)));
  });
  canvas.getContext("2d").putImageData(image, 0, 0);
  return canvas.toDataURL();
}

/** Returns a few round numbers within a range. @param {Pair} range */
function ticks([low, high]) {
  const unit = 10 ** Math.floor(Math.log10((high - low) / 6));
  const step = unit * [1, 2, 5, 10].find((factor) => (high - low) / (unit * factor) <= (Math.abs(low) > 9999 ? 4 : 7));
  const all = [];
  for (let i = Math.ceil(low / step); i * step <= high; i++) all.push(Number((i * step).toPrecision(12)));
  return all;
}

export class Chart {
  /** @param {SVGSVGElement} svg @param {string} caption of the axes */
  constructor(svg, caption) {
    this.svg = svg;
    svg.setAttribute("viewBox", `0 0 ${WIDTH} ${HEIGHT}`);
    const box = { x: LEFT, y: TOP, width: SIDE, height: SIDE };
    const clipped = { ...box, viewBox: `${LEFT} ${TOP} ${SIDE} ${SIDE}` };
    add(svg, "rect", { ...box, class: "blank" });
    this.heat = add(svg, "g", {});
    /** What lies between the heat and the marks, and seldom changes. */
    this.shadows = add(svg, "svg", clipped);
    this.buildings = add(svg, "svg", clipped);
    this.axes = add(svg, "g", {});
    add(svg, "text", { x: LEFT + SIDE / 2, y: TOP + SIDE + 34, "text-anchor": "middle" }, caption);
    /** Marks go in here, which clips them. */
    this.marks = add(svg, "svg", clipped);
  }

  /** Sets the ranges of the axes. @param {Pair} x @param {Pair} y */
  frame(x, y) {
    if (String([x, y]) === String([this.x, this.y])) return;
    Object.assign(this, { x, y });
    for (const layer of [this.axes, this.heat, this.shadows, this.buildings]) layer.replaceChildren();
    for (const value of ticks(x)) {
      const [at] = this.pixel([value, 0]);
      add(this.axes, "path", { d: `M${at} ${TOP + SIDE}v4`, class: "tick" });
      add(this.axes, "text", { x: at, y: TOP + SIDE + 17, "text-anchor": "middle" }, String(value));
    }
    for (const value of ticks(y)) {
      const [, at] = this.pixel([0, value]);
      add(this.axes, "path", { d: `M${LEFT} ${at}h-4`, class: "tick" });
      add(this.axes, "text", { x: LEFT - 7, y: at + 4, "text-anchor": "end" }, String(value).slice(-6));
    }
  }

  /** Fills the frame with values in dB, and colours at most `depth` below the highest. */
  fill(/** @type {number[]} */ values, /** @type {number} */ columns, /** @type {number} */ depth) {
    this.heat.replaceChildren();
    const heard = values.filter((v) => v > FLOOR_DB);
    if (heard.length === 0) return;
    const high = Math.max(...heard), low = Math.min(Math.max(Math.min(...heard), high - depth), high - 0.1);
    const levels = values.map((v) => (v > FLOOR_DB ? (v - low) / (high - low) : NaN));
    const square = { x: LEFT, y: TOP, width: SIDE, height: SIDE };
    add(this.heat, "image", { ...square, preserveAspectRatio: "none", href: paint(levels, columns) });

    const bar = { x: LEFT + 62, y: HEIGHT - 20, width: SIDE - 124, height: 12 };
    const ramp = Array.from({ length: 64 }, (_, i) => i / 63);
    add(this.heat, "image", { ...bar, preserveAspectRatio: "none", href: paint(ramp, 64) });
    add(this.heat, "text", { x: bar.x - 6, y: bar.y + 10, "text-anchor": "end" }, `${low.toFixed(1)} dB`);
    add(this.heat, "text", { x: bar.x + bar.width + 6, y: bar.y + 10 }, `${high.toFixed(1)} dB`);
  }

  /** Covers the nodes of a grid like fill's that are hidden. */
  shade(/** @type {boolean[]} */ hidden, /** @type {number} */ columns, /** @type {string} */ kind) {
    const width = SIDE / columns, height = SIDE / (hidden.length / columns);
    let d = "";
    hidden.forEach((dark, i) => {
      if (!dark) return;
      const column = i % columns, y = TOP + SIDE - height * Math.floor(i / columns);
      if (column === 0 || !hidden[i - 1]) d += `M${LEFT + width * column} ${y}v${-height}`;
      if (column === columns - 1 || !hidden[i + 1]) d += `H${LEFT + width * (column + 1)}v${height}z`;
    });
    if (d) add(this.shadows, "path", { d, class: kind });
  }

  /** @param {Pair} point @returns {Pair} */
  pixel([x, y]) {
    const share = (value, [low, high]) => (value - low) / (high - low);
    return [LEFT + SIDE * share(x, this.x), TOP + SIDE * (1 - share(y, this.y))];
  }

  /** Returns the point of the frame that is nearest to the pointer. @param {MouseEvent} event @returns {Pair} */
  point(event) {
    const { x, y } = new DOMPoint(event.clientX, event.clientY).matrixTransform(this.svg.getScreenCTM().inverse());
    const at = (share, [low, high]) => low + Math.min(Math.max(share, 0), 1) * (high - low);
    return [at((x - LEFT) / SIDE, this.x), at(1 - (y - TOP) / SIDE, this.y)];
  }

  /** Draws a circle, with a label above it or below. */
  dot(/** @type {Pair} */ point, /** @type {string} */ kind, /** @type {number} */ r, label = "", below = false) {
    const [cx, cy] = this.pixel(point);
    add(this.marks, "circle", { cx, cy, r, class: kind });
    if (!label) return;
    const inside = (value, start, margin) => Math.min(Math.max(value, start + margin), start + SIDE - margin);
    const x = inside(cx, LEFT, 4 * label.length + 2), y = inside(below ? cy + r + 14 : cy - r - 6, TOP, 12);
    add(this.marks, "text", { x, y, class: "label", "text-anchor": "middle" }, label);
  }
}
