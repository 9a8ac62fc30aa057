// Draws a spool from the side, wound as far as it is full.

import { svg } from "./dom.js";

/** @import { Slot } from "./types.js" */

// The drawing is 120 square. Its axis runs from the back flange to the front.
const middle = 60, back = 35, front = 85, flange = 56, core = 21, full = 50, tilt = 0.46;
const query = "M15.5 93a6.5 6.5 0 1 1 9.3 5.9c-1.8 1-2.8 2.1-2.8 3.9M22 109.5v.1";

/**
 * @param {string | undefined} color
 * @returns {string} The colour, or hatching where there is none.
 */
function paint(color) {
  return color && /^#[0-9a-f]{6}$/i.test(color) ? color : "url(#hatch)";
}

/**
 * @param {number} x
 * @param {number} radius
 * @param {Record<string, string>} attributes
 * @returns {SVGElement}
 */
function disc(x, radius, attributes) {
  return svg("ellipse", { cx: x, cy: middle, rx: radius * tilt, ry: radius, ...attributes });
}

/**
 * @param {number} x
 * @param {number} radius
 * @returns {string} The path of the near half of one turn, from top to bottom.
 */
function turn(x, radius) {
  return `M${x} ${middle - radius}a${radius * tilt} ${radius} 0 0 0 0 ${2 * radius}`;
}

/**
 * @param {number} from
 * @param {number} radius
 * @param {Record<string, string>} attributes
 * @returns {SVGElement} A cylinder that reaches to the front flange.
 */
function drum(from, radius, attributes) {
  return svg("path", { d: `${turn(from, radius)}H${front}v${-2 * radius}z`, ...attributes });
}

/**
 * The share of the spool that is left, if both amounts are known.
 * @param {Slot} slot
 * @returns {number | undefined}
 */
export function shareLeft(slot) {
  if (slot.remaining_g === undefined || !slot.weight_g) return undefined;
  return Math.min(1, Math.max(0, slot.remaining_g / slot.weight_g));
}

/**
 * @param {Slot} slot
 * @returns {SVGElement[]}
 */
function winding(slot) {
  const radius = Math.sqrt(core ** 2 + (full ** 2 - core ** 2) * (shareLeft(slot) ?? 1));
  const colors = slot.colors?.length ? slot.colors.slice(0, 6) : [undefined];
  let turns = "";
  for (let x = back; x < front; x += 3.6) turns += turn(x, radius);
  return [
    ...colors.map((color, i) => drum(back + ((front - back) * i) / colors.length, radius, { fill: paint(color) })),
    svg("path", { d: turns, class: "turns" }),
    drum(back, radius, { fill: "url(#round)", class: "edge" }),
    disc(front, radius, { fill: paint(colors.at(-1)) }),
  ];
}

/**
 * @param {Slot} slot
 * @returns {SVGElement}
 */
export function drawSpool(slot) {
  return svg("svg", { viewBox: "0 0 120 120", class: `spool ${slot.state}`, "aria-hidden": "true" },
    disc(back, flange, { class: "flange" }),
    ...(slot.state === "loaded" ? winding(slot) : [drum(back, core, { class: "core" })]),
    disc(front, flange, { class: "flange near" }),
    disc(front, core, { class: "flange" }),
    disc(front, core * 0.58, { class: "bore" }),
    ...(slot.unconfirmed ? [svg("circle", { cx: 22, cy: 98, r: 20, class: "query" }), svg("path", { d: query, class: "query" })] : []));
}

/**
 * @param {string[] | undefined} colors
 * @returns {SVGElement}
 */
export function drawSwatch(colors) {
  const shown = colors?.length ? colors.slice(0, 6) : [undefined];
  const bands = shown.map((color, i) => svg("rect", { x: (20 * i) / shown.length, width: 20, height: 20, fill: paint(color) }));
  return svg("svg", { viewBox: "0 0 20 20", class: "swatch", "aria-hidden": "true" }, ...bands);
}
