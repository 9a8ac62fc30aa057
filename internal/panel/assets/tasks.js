// The dialog that a tap on a spool opens: the slot, why we believe it, and
// its tasks. The pages of tasks are those of the macro SPOOLS.

import { byId, el, marked, update } from "./dom.js";
import { ReadOnly, tap } from "./moonraker.js";
import { details, face } from "./slots.js";
import { drawSwatch } from "./spool.js";

/** @import { Button, Group, Page, Slot, Step } from "./types.js" */

const dialog = /** @type {HTMLDialogElement} */ (byId("tasks"));

const remedies = {
  "no moonraker": ["Opened at this address, the panel can only show. To act from it, run ", "sudo spoolagent install --panel",
    " on the printer, then open it in Mainsail or Fluidd."],
  login: ["Moonraker does not let this browser act. Log in to Fluidd in this browser, or add this device to ", "trusted_clients",
    " in moonraker.conf."],
  "other printer": ["This address leads to another printer's Moonraker, so the panel can only show. Run ", "sudo spoolagent install --panel",
    " for this printer, and open the panel in its own Mainsail or Fluidd."],
};

/** The slot that the dialog is about. */
let number = 0;
/** Whether the page on view is the slot's own. */
let onSlotPage = false;
/** What the slot's tasks depend on, as last seen. */
let seen = "";
/** Counts the requests, so that only the latest one's answer is shown. */
let asked = 0;
let toastTimer = 0;

/**
 * Says why something was not done.
 * @param {unknown} error
 * @returns {HTMLElement}
 */
export function explain(error) {
  if (!(error instanceof ReadOnly)) return marked("hold", error instanceof Error ? error.message : String(error));
  const [before, code, after] = remedies[error.reason];
  return marked("info", before, el("code", "", code), after, " The macro ", el("code", "", "SPOOLS"), " has the same tasks.");
}

/**
 * @param {string} text
 * @returns {void}
 */
function toast(text) {
  update(byId("toast"), marked("ok", text));
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => update(byId("toast")), 8000);
}

/**
 * @param {Button} button
 * @returns {HTMLElement}
 */
function choice({ label, detail, colors, tone, step }) {
  const node = el("button", tone ?? "", colors && drawSwatch(colors), el("span", "", el("bdi", "", label), detail && el("small", "", el("bdi", "", detail))));
  node.dataset.step = JSON.stringify(step);
  return node;
}

/**
 * @param {Group} group
 * @returns {HTMLElement}
 */
function choices({ heading, wide, buttons }) {
  return el("div", "", heading && el("h3", "", heading), el("div", wide ? "buttons wide" : "buttons", ...buttons.map(choice)));
}

/**
 * @param {Page} page
 * @returns {void}
 */
function showPage(page) {
  onSlotPage = page.back?.do === "list";
  dialog.classList.toggle("choosing", !onSlotPage);
  update(byId("page"),
    !!page.text && el("div", "question", !onSlotPage && page.back && choice({ label: "Back", step: page.back }), el("h3", "", page.text)),
    ...(page.groups ?? []).map(choices));
}

/**
 * @param {Step} step
 * @returns {Promise<void>}
 */
async function take(step) {
  const mine = ++asked;
  dialog.ariaBusy = "true";
  const outcome = await tap(step).catch((/** @type {unknown} */ error) => explain(error));
  const failed = outcome instanceof HTMLElement;
  if (!failed && outcome.done) toast(outcome.text ?? "");
  if (mine !== asked) return;
  dialog.ariaBusy = null;
  if (failed) return update(byId("problem"), outcome);
  if (outcome.done) return dialog.close();
  update(byId("problem"), outcome.problem ? marked("hold", outcome.problem) : undefined);
  showPage(outcome);
  // The button that had the focus has gone with its page.
  if (!byId("page").contains(document.activeElement)) byId("page").focus({ preventScroll: true });
  dialog.scrollTop = 0;
}

/**
 * Redraws the slot's own page, unless the user has moved on meanwhile.
 * @returns {Promise<void>}
 */
async function refresh() {
  const before = asked;
  const page = await tap({ do: "slot", slot: number }).catch(() => undefined);
  if (page && asked === before) showPage(page);
}

/**
 * Keeps the open dialog current.
 * @param {Slot[]} slots
 * @param {number} now The agent's clock, in milliseconds.
 * @returns {void}
 */
export function showTasks(slots, now) {
  const slot = slots[number];
  if (!dialog.open) return;
  if (!slot) return dialog.close();
  dialog.ariaLabel = `Slot ${number}`;
  update(byId("subject"), el("div", `face ${slot.state}`, ...face(slot)));
  update(byId("about"), el("div", "body", ...details(slot, now)),
    slot.evidence && el("div", "evidence", el("h3", "", "Why we think so"), el("ol", "", ...slot.evidence.map((line) => el("li", "", line)))));
  const newest = JSON.stringify([slot.state, slot.uid, slot.type, slot.colors, slot.spool_id, slot.others, slot.unconfirmed]);
  if (seen && newest !== seen && onSlotPage && !dialog.ariaBusy) refresh();
  seen = newest;
}

/**
 * @param {number} slot
 * @returns {void}
 */
export function openTasks(slot) {
  number = slot;
  seen = "";
  onSlotPage = false;
  dialog.classList.remove("choosing");
  update(byId("page"));
  update(byId("problem"));
  dialog.showModal();
  take({ do: "slot", slot });
}

byId("close").addEventListener("click", () => dialog.close());
dialog.addEventListener("click", ({ target }) => {
  if (target === dialog) return dialog.close();
  const step = target instanceof Element && target.closest("button")?.dataset.step;
  // A second tap must not repeat a task that is under way.
  if (step && !dialog.ariaBusy) take(JSON.parse(step));
});
