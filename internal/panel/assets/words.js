// How values are put into words, for the slots and the job alike.

/**
 * @param {string} time
 * @param {number} now The agent's clock, in milliseconds.
 * @returns {string}
 */
export function ago(time, now) {
  const minutes = Math.floor((now - Date.parse(time)) / 60_000);
  if (minutes < 1) return "just now";
  if (minutes < 120) return `${minutes} min ago`;
  if (minutes < 48 * 60) return `${Math.floor(minutes / 60)} h ago`;
  return `${Math.floor(minutes / (24 * 60))} days ago`;
}

/**
 * @param {number} g
 * @returns {string}
 */
export function grams(g) {
  return `${g < 10 ? Number(g.toFixed(1)) : Math.round(g)}\u00a0g`;
}

/**
 * Joins the parts that are there.
 * @param {...(string | false | 0 | undefined)} parts
 * @returns {string}
 */
export function dotted(...parts) {
  return parts.filter(Boolean).join(" · ");
}
