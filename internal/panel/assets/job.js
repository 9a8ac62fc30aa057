// Shows the held, running or latest job: what it wants beside what is loaded.

import { el, marked, update } from "./dom.js";
import { run } from "./moonraker.js";
import { drawSwatch } from "./spool.js";
import { explain } from "./tasks.js";
import { ago, dotted, grams } from "./words.js";

/** @import { Answer, Finding, Guard, Job, JobTool, Refusal } from "./types.js" */

/**
 * @param {Job} job
 * @returns {HTMLElement}
 */
function outcome(job) {
  switch (job.state) {
    case "checking": return marked("clock", "Checking");
    case "held": return marked("hold", "Job held");
    case "cancelled": return marked("info", "Job cancelled");
    case "started": break;
    default: return marked("info", "Job checked");
  }
  switch (job.verdict) {
    case "ok": return marked("ok", "Job started");
    case "warn": return marked("warn", "Job started with a warning");
    case "hold": return marked("warn", "Job started anyway");
    default: return marked("warn", "Job started unchecked");
  }
}

/**
 * @param {Finding} finding
 * @returns {HTMLElement}
 */
function remark(finding) {
  return marked(finding.level === "hold" ? "hold" : "warn", finding.message);
}

/**
 * @param {string} label
 * @param {string[] | undefined} colors
 * @param {string} kind
 * @param {string} rest
 * @returns {HTMLElement}
 */
function side(label, colors, kind, rest) {
  return el("div", "side", el("span", "label", label), drawSwatch(colors), el("p", "", el("strong", "", kind), " ", el("bdi", "", rest)));
}

/**
 * Shows the slot as the check found it. A held or running job's check is kept current.
 * @param {JobTool} tool
 * @param {boolean} current
 * @returns {HTMLElement}
 */
function found({ slot, loaded, loaded_color_words, findings }, current) {
  if (slot < 0) return side("Loaded", [], "Not known", "no slot feeds it");
  const doubted = !!loaded && findings?.some(({ doubt }) => doubt);
  const label = `Slot ${slot} ${doubted ? (current ? "may have" : "may have had") : current ? "has" : "had"}`;
  if (!loaded) return side(label, [], findings?.some(({ kind }) => kind === "empty") ? "No spool" : "No known spool", "");
  return side(label, loaded.colors, loaded.material || "Unknown material", dotted(loaded_color_words, loaded.brand));
}

/**
 * @param {JobTool} tool
 * @param {boolean} current
 * @returns {HTMLElement}
 */
function row(tool, current) {
  const wants = dotted(tool.color_words, tool.nozzle_c && `${tool.nozzle_c}\u00a0°C`, tool.grams && grams(tool.grams));
  return el("li", "",
    el("b", "tool", `T${tool.tool}`),
    side("Job wants", tool.color ? [tool.color] : [], tool.material || "Material not stated", wants),
    found(tool, current),
    el("div", "remarks", ...(tool.findings?.map(remark) ?? [marked("ok", "No problem found")])));
}

/**
 * @param {Guard} guard
 * @returns {HTMLElement}
 */
function watch({ mode, phase }) {
  if (phase === "paused") return marked("hold", "Job paused for its filament");
  if (phase === "warned") return marked("warn", "Job running with a warning");
  if (mode === "ignore") return marked("info", "Job running, not guarded");
  return marked("ok", mode === "warn" ? "Job watched, for warnings only" : "Job guarded");
}

/** Why the latest answer was not taken. It lasts while the same answers are offered. */
const problem = Object.assign(el("div", "notes"), { role: "alert" });
let offered = "";
/** Whether the waiting job was answered here, and when the agent last refused any. */
let answered = false, refusedAt = "";

/**
 * @param {Refusal | undefined} refusal
 * @returns {void}
 */
export function showRefusal(refusal) {
  if (refusal && refusal.at !== refusedAt && answered) update(problem, marked("hold", refusal.text));
  refusedAt = refusal?.at ?? "";
}

/**
 * @param {Answer} answer
 * @returns {HTMLElement}
 */
function button({ label, gcode, tone }) {
  const node = el("button", tone ?? "", el("bdi", "", label));
  node.dataset.gcode = gcode;
  node.addEventListener("click", async () => {
    if (node.ariaBusy) return;
    node.ariaBusy = "true";
    answered = true;
    update(problem);
    await run(gcode).catch((/** @type {unknown} */ error) => update(problem, explain(error)));
    node.ariaBusy = null;
  });
  return node;
}

/**
 * The guard's comparison is the newer one, for as long as a job runs.
 * @param {HTMLElement} section
 * @param {Job | undefined} job
 * @param {Guard | undefined} guard
 * @param {number} now The agent's clock, in milliseconds.
 * @returns {void}
 */
export function showJob(section, job, guard, now) {
  const held = job?.state === "held";
  if (held || job?.state === "checking") guard = undefined;
  const shown = guard ?? job;
  section.hidden = !shown;
  if (!shown) return;
  const { file, tools = [], findings = [], answers = [] } = shown;
  section.className = held || guard?.phase === "paused" ? "held" : "";
  if (!section.children.length) section.append(el("div", ""), problem);
  if (offered !== JSON.stringify(answers)) update(problem);
  answered &&= answers.length > 0;
  offered = JSON.stringify(answers);
  update(section.children[0],
    el("div", "heading", el("h2", "", guard ? watch(guard) : job && outcome(job)), el("bdi", "file", file),
      !guard && job?.at && el("span", "when", ago(job.at, now))),
    el("ul", "", ...tools.map((tool) => row(tool, held || !!guard))),
    el("div", "remarks", ...findings.map(remark)),
    (held || answers.length > 0) && el("div", "advice",
      held && el("p", "", "Nothing is printing.", !answers.length && " Answer the prompt on the printer's page or screen."),
      el("div", "buttons", ...answers.map(button))));
}
