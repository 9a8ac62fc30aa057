// The demo's controls. The agent proper never serves this file.

import { byId, el, update } from "./dom.js";

/** @import { Demo } from "./types.js" */

const problem = el("p", "problem");
const prompt = el("div", "prompt");
const log = el("div", "console");
/** @type {HTMLSelectElement[]} */
let pickers = [];

/**
 * @param {string} action
 * @returns {Promise<void>}
 */
async function post(action) {
  try {
    const reply = await fetch(`demo/${action}`, { method: "POST" });
    problem.textContent = reply.ok ? "" : await reply.text();
  } catch {
    problem.textContent = "The demo is no longer running.";
  }
}

/**
 * @param {string} label
 * @param {string} action
 * @returns {HTMLButtonElement}
 */
function button(label, action) {
  const node = el("button", "primary", label);
  node.addEventListener("click", () => post(action));
  return node;
}

/**
 * @param {Demo} demo
 * @returns {void}
 */
function build(demo) {
  pickers = demo.loaded.map((_, slot) => {
    const picker = el("select", "", ...demo.spools.map((name) => el("option", "", name)));
    picker.addEventListener("change", () => post(`slots/${slot}/${picker.selectedIndex}`));
    return picker;
  });
  problem.role = "alert";
  prompt.ariaLive = "polite";
  document.head.append(Object.assign(el("link", ""), { rel: "stylesheet", href: "demo.css" }));
  byId("job").after(Object.assign(el("section", "",
    el("h2", "", "Demo controls ", el("small", "", "The readers, tags and printer are simulated.")),
    el("div", "pickers", ...pickers.map((picker, slot) => el("label", "", `Spool in slot ${slot}`, picker))),
    el("div", "buttons", ...demo.jobs.map((name, n) => button(`Print ${name}`, `jobs/${n}`))),
    prompt, problem, log), { id: "demo" }));
}

/**
 * @param {Demo} demo
 * @returns {void}
 */
export function showDemo(demo) {
  if (!pickers.length) build(demo);
  pickers.forEach((picker, slot) => (picker.selectedIndex = demo.loaded[slot]));
  update(prompt, demo.prompt && el("div", "",
    el("h3", "", demo.prompt.title),
    ...demo.prompt.text.map((line) => el("p", "", line)),
    el("div", "buttons", ...demo.prompt.buttons.map((label, n) => button(label, `answers/${n}`)))));
  update(log, ...demo.console.map((line) => el("p", "", line)));
}
