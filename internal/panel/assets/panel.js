// Ties the page to the agent's stream of states.

import { byId, marked, update } from "./dom.js";
import { showJob, showRefusal } from "./job.js";
import { setInstance } from "./moonraker.js";
import { showSlots } from "./slots.js";
import { follow } from "./stream.js";
import { openTasks, showTasks } from "./tasks.js";

/** @import { State } from "./types.js" */

const options = new URLSearchParams(location.search);
const small = matchMedia("(max-width: 339px), (max-height: 479px)");
const dark = matchMedia("(prefers-color-scheme: dark)");
const narrow = matchMedia("(max-width: 699px)");

/** @type {State | undefined} */
let state;
/** How far the agent's clock is ahead of ours: a Pi has no clock of its own. */
let skew = 0;

/**
 * @param {number} count The number of slots.
 * @returns {boolean}
 */
function wantsCompact(count) {
  const view = options.get("view");
  if (view === "compact" || view === "full") return view === "compact";
  return small.matches || count > (narrow.matches ? 6 : 12) || (narrow.matches && self !== top);
}

/** @returns {void} */
function show() {
  if (!state) return;
  const { title, slots, scanned, job, guard, refusal, demo } = state;
  const now = Date.now() + skew;
  document.title = job?.state === "held" ? `Job held · ${title}` : guard?.phase === "paused" ? `Job paused · ${title}` : title;
  byId("title").textContent = title;
  showTheme();
  showSlots(byId("slots"), slots, now, wantsCompact(slots.length), (slot) => {
    openTasks(slot);
    show();
  });
  update(byId("scanned"), !!scanned && marked("seen", scanned));
  showTasks(slots, now);
  showJob(byId("job"), job, guard, now);
  showRefusal(refusal);
  if (demo) import("./demo.js").then(({ showDemo }) => showDemo(demo));
}

/**
 * @param {boolean} connected
 * @returns {void}
 */
function showConnection(connected) {
  const text = `Not connected to spoolagent. ${state ? "What is shown may be out of date. " : ""}Trying again…`;
  document.body.classList.toggle("offline", !connected);
  byId("live").hidden = !connected;
  byId("offline").hidden = connected;
  if (byId("offline").textContent !== text) byId("offline").textContent = text;
}

/**
 * Mainsail and Fluidd have a theme setting of their own, which a frame on their origin can see.
 * @returns {boolean | undefined}
 */
function dashboardIsDark() {
  return self.frameElement?.closest(".v-application")?.classList.contains("theme--dark");
}

/** @returns {void} */
function showTheme() {
  document.documentElement.dataset.theme = options.get("theme")?.toLowerCase() ?? ((dashboardIsDark() ?? dark.matches) ? "dark" : "light");
}

showTheme();
dark.addEventListener("change", showTheme);
document.documentElement.classList.toggle("framed", self !== top);
small.addEventListener("change", show);
narrow.addEventListener("change", show);
setInterval(show, 30_000);
follow((newest) => {
  state = newest;
  setInstance(newest.instance);
  skew = Date.parse(newest.now) - Date.now();
  showConnection(true);
  show();
}, () => showConnection(false));
