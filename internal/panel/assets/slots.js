// Shows the slots: a card for each, or one row where space is short.

import { el, marked, svg, update } from "./dom.js";
import { drawSpool, shareLeft } from "./spool.js";
import { ago, dotted, grams } from "./words.js";

/** @import { Figure, Slot } from "./types.js" */

const sources = { spoolman: "from Spoolman", tag: "from the tag", estimate: "estimated", manual: "set by hand", changer: "from the changer" };

/**
 * @param {Slot} slot
 * @returns {HTMLElement}
 */
function place(slot) {
  const tools = [slot.tool, ...(slot.other_tools ?? [])].filter((tool) => tool >= 0).map((tool) => `T${tool}`);
  return el("span", "place", el("b", "tool", tools.join(" ") || "No tool"), " ", el("span", "number", `Slot ${slot.slot}`));
}

/**
 * The one thing to know about a slot even when its card is a row.
 * @param {Slot} slot
 * @returns {HTMLElement | undefined}
 */
function flag(slot) {
  if (slot.reader_fault) return marked("hold", "Reader fault");
  if (slot.unconfirmed) return marked("doubt", "Not sure");
  if (slot.state === "loaded" && !slot.material && !slot.type) return marked("info", "Tap to name it");
  if (slot.notice) return marked("info", "Note");
  return undefined;
}

/**
 * Names what a slot holds, in a word or two.
 * @param {Slot} slot
 * @returns {string}
 */
function contents(slot) {
  if (slot.state === "empty") return "Empty";
  if (slot.state === "unknown") return "Unknown";
  return slot.type || slot.material || "Unknown material";
}

/**
 * @param {Slot} slot
 * @returns {HTMLElement}
 */
function names(slot) {
  const nothing = { loaded: slot.uid && !slot.material ? `Tag ${slot.uid}` : "", empty: "No spool", unknown: "Tap to say what is loaded" };
  return el("span", "names",
    el("span", "kind", el("strong", "", contents(slot)), " ", slot.color_words && el("bdi", "colour", slot.color_words)),
    el("bdi", "product", dotted(slot.brand, slot.name) || nothing[slot.state]));
}

/**
 * @param {Slot} slot
 * @returns {string}
 */
function left(slot) {
  if (slot.remaining_g === undefined) return "";
  return (slot.remaining_source === "estimate" ? "≈\u00a0" : "") + grams(slot.remaining_g);
}

/**
 * A bar of the share left, with an estimate's range as a bracket over it.
 * @param {Slot} slot
 * @returns {SVGElement | undefined}
 */
function gauge(slot) {
  const share = shareLeft(slot);
  if (share === undefined) return undefined;
  const at = (/** @type {number} */ g) => 100 * (shareLeft({ ...slot, remaining_g: g }) ?? 0);
  const bar = svg("svg", { viewBox: "0 0 100 10", preserveAspectRatio: "none", class: "gauge", "aria-hidden": "true" },
    svg("rect", { class: "track", y: 2.5, width: 100, height: 5 }),
    svg("rect", { class: "level", y: 2.5, width: 100 * share, height: 5 }));
  if (slot.estimate && slot.remaining_source === "estimate") {
    bar.append(svg("path", { class: "range", d: `M${at(slot.estimate.min_g)} 0v10M${at(slot.estimate.max_g)} 0v10` }));
  }
  return bar;
}

/**
 * @param {Slot} slot
 * @returns {HTMLElement}
 */
function amount(slot) {
  const whole = slot.weight_g && grams(slot.weight_g);
  if (slot.remaining_g === undefined) {
    return el("div", "amount", el("p", "", "Amount left unknown"), whole && el("p", "source", `${whole} when new`));
  }
  const range = slot.estimate && `${Math.round(slot.estimate.min_g)}–${grams(slot.estimate.max_g)}`;
  const source = slot.remaining_source && sources[slot.remaining_source];
  const basis = slot.remaining_source === "estimate" ? [range, source].filter(Boolean).join(", ") : dotted(source, range && `estimated ${range}`);
  return el("div", "amount",
    el("p", "", el("strong", "", left(slot)), whole ? ` left of ${whole}` : " left"),
    gauge(slot),
    el("p", "source", basis));
}

/**
 * @param {string} label
 * @param {Figure | undefined} figure
 * @returns {HTMLElement | undefined}
 */
function fact(label, figure) {
  return figure && el("div", figure.assumed ? "assumed" : "",
    el("dt", "", label),
    el("dd", "", figure.assumed && el("small", "", "typical "), figure.text.replace("-", "–")));
}

/**
 * Says in a word or two what the card rests on.
 * @param {Slot} slot
 * @param {number} now
 * @returns {HTMLElement | undefined}
 */
function basis(slot, now) {
  if (slot.source === "manual") return marked("hand", "Set by hand");
  if (slot.source === "changer") return marked("hand", "From the changer");
  if (slot.tag_in_range) return marked("seen", "Tag in range");
  if (slot.state === "loaded") return marked("clock", "Remembered", slot.last_seen && `, seen ${ago(slot.last_seen, now)}`);
  if (slot.no_reader) return marked("info", "No reader");
  return slot.reader_ok ? marked("ok", "Reader working") : undefined;
}

/**
 * Only a web address becomes a link, and only the one that the agent made
 * from Spoolman's address: never one from a tag.
 * @param {Slot} slot
 * @returns {HTMLElement | undefined}
 */
function spoolman(slot) {
  if (!slot.spool_id) return undefined;
  const label = `Spoolman #${slot.spool_id}`;
  if (!slot.spoolman_url || !/^https?:\/\//i.test(slot.spoolman_url)) return el("span", "", label);
  return Object.assign(el("a", "", label), { href: slot.spoolman_url, target: "_blank", rel: "noopener noreferrer" });
}

/**
 * @param {Slot} slot
 * @returns {HTMLElement[]}
 */
function notes(slot) {
  return [
    slot.others && marked("doubt", slot.state === "loaded" ? "It may instead be " : "It may be ", el("bdi", "", slot.others.join("; or ")), "."),
    slot.reader_fault && marked("hold", slot.reader_fault),
    !slot.reader_ok && !slot.reader_fault && !slot.no_reader && marked("clock", "Reader starting"),
    slot.notice && marked(slot.unconfirmed ? "warn" : "info", slot.notice),
  ].filter((note) => note instanceof HTMLElement);
}

/**
 * The part of a card that shows even in a row.
 * @param {Slot} slot
 * @returns {Element[]}
 */
export function face(slot) {
  return [drawSpool(slot), place(slot), names(slot), el("span", "flag", flag(slot)), el("span", "left", left(slot))];
}

/**
 * The rest of a card.
 * @param {Slot} slot
 * @param {number} now
 * @returns {(HTMLElement | false)[]}
 */
export function details(slot, now) {
  return [
    slot.state === "loaded" && amount(slot),
    el("dl", "facts", fact("Nozzle", slot.nozzle), fact("Bed", slot.bed), fact("Dry", slot.drying),
      fact("Wear", slot.abrasive ? { text: "abrasive" } : undefined)),
    el("div", "notes", ...notes(slot)),
    el("footer", "", basis(slot, now), spoolman(slot)),
  ];
}

/**
 * @param {HTMLElement} list
 * @param {Slot[]} slots
 * @param {number} now The agent's clock, in milliseconds.
 * @param {boolean} compact Whether the cards are rows.
 * @param {(slot: number) => void} open Takes a tap on a card.
 * @returns {void}
 */
export function showSlots(list, slots, now, compact, open) {
  list.classList.toggle("compact", compact);
  while (list.children.length > slots.length) list.lastElementChild?.remove();
  for (let n = list.children.length; n < slots.length; n++) {
    const card = el("article", "", Object.assign(el("button", "face"), { ariaHasPopup: "dialog" }), el("div", "body"));
    card.addEventListener("click", ({ target }) => target instanceof HTMLAnchorElement || open(n));
    list.append(card);
  }
  slots.forEach((slot, n) => {
    const card = list.children[n];
    card.className = `slot ${slot.state}`;
    card.classList.toggle("unconfirmed", slot.unconfirmed);
    card.classList.toggle("flagged", flag(slot) !== undefined);
    update(card.children[0], ...face(slot));
    update(card.children[1], ...details(slot, now));
  });
}
