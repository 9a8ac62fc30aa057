// Shows the held or latest job: what it wants beside what was loaded.

import { el, marked, update } from "./dom.js";
import { drawSwatch } from "./spool.js";
import { ago, dotted, grams } from "./words.js";

/** @import { Finding, Job, JobTool } from "./types.js" */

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
 * Shows the slot as the check found it. Only a held job's check is kept current.
 * @param {JobTool} tool
 * @param {boolean} held
 * @returns {HTMLElement}
 */
function found({ slot, loaded, loaded_color_words, findings }, held) {
  if (slot < 0) return side("Loaded", [], "Not known", "no slot feeds it");
  const label = `Slot ${slot} ${held ? "has" : "had"}`;
  if (!loaded) return side(label, [], findings?.some(({ kind }) => kind === "empty") ? "No spool" : "No known spool", "");
  return side(label, loaded.colors, loaded.material || "Unknown material", dotted(loaded_color_words, loaded.brand));
}

/**
 * @param {JobTool} tool
 * @param {boolean} held
 * @returns {HTMLElement}
 */
function row(tool, held) {
  const wants = dotted(tool.color_words, tool.nozzle_c && `${tool.nozzle_c}\u00a0°C`, tool.grams && grams(tool.grams));
  return el("li", "",
    el("b", "tool", `T${tool.tool}`),
    side("Job wants", tool.color ? [tool.color] : [], tool.material || "Material not stated", wants),
    found(tool, held),
    el("div", "remarks", ...(tool.findings?.map(remark) ?? [marked("ok", "No problem found")])));
}

/**
 * @param {HTMLElement} section
 * @param {Job | undefined} job
 * @param {number} now The agent's clock, in milliseconds.
 * @returns {void}
 */
export function showJob(section, job, now) {
  section.hidden = !job;
  if (!job) return;
  section.className = job.state === "held" ? "held" : "";
  update(section,
    el("div", "heading", el("h2", "", outcome(job)), el("bdi", "file", job.file), job.at && el("span", "when", ago(job.at, now))),
    el("ul", "", ...(job.tools ?? []).map((tool) => row(tool, job.state === "held"))),
    el("div", "remarks", ...(job.findings ?? []).map(remark)),
    job.state === "held" && el("p", "advice", "Nothing is printing. Answer the prompt on the printer's page or screen."));
}
