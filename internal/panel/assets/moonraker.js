// Everything that the page changes goes to the Moonraker of the page's own
// origin, which judges the user's address or login. The agent's port has none.

/** @import { Page, Step } from "./types.js" */

/** The page cannot act at all, as opposed to one request being refused. */
export class ReadOnly extends Error {
  /** @param {"no moonraker" | "login" | "other printer"} reason */
  constructor(reason) {
    super(reason);
    this.reason = reason;
  }
}

/** The agent whose slots the page shows. */
let instance = "";
/** The login that Moonraker last took. */
let token = "";

/**
 * @param {string} name
 * @returns {void}
 */
export function setInstance(name) {
  instance = name;
}

/**
 * @param {string} path
 * @param {object} body
 * @param {string} bearer
 * @returns {Promise<Response>}
 */
async function post(path, body, bearer) {
  const headers = { "Content-Type": "application/json", ...(bearer && { Authorization: `Bearer ${bearer}` }) };
  try {
    return await fetch(path, { method: "POST", headers, body: JSON.stringify(body), redirect: "error" });
  } catch {
    throw new Error("The printer cannot be reached. Check the network, and try again.");
  }
}

/**
 * Fluidd keeps the user's login in this origin's storage, one for each printer.
 * @returns {string[]}
 */
function logins() {
  try {
    return Object.keys(localStorage).filter((key) => key.startsWith("refresh-token-")).map((key) => localStorage.getItem(key) ?? "");
  } catch {
    return [];
  }
}

/**
 * Renews the user's login, and reports whether there was one that Moonraker took.
 * @returns {Promise<boolean>}
 */
async function logIn() {
  for (const login of logins()) {
    const renewal = await post("/access/refresh_jwt", { refresh_token: login }, "");
    if (!renewal.ok) continue;
    token = (await renewal.json()).result.token;
    return true;
  }
  return false;
}

/**
 * Only JSON-RPC passes on the cause of a refusal.
 * @template T
 * @param {string} method
 * @param {object} params
 * @param {boolean} [renewed] Whether the login has just been renewed.
 * @returns {Promise<T>}
 */
async function call(method, params, renewed = false) {
  const reply = await post("/server/jsonrpc", { jsonrpc: "2.0", id: 1, method, params }, token);
  /** @type {{ jsonrpc?: string, result: T, error?: { message: string, data?: { message?: string } } } | undefined} */
  const answer = await reply.json().catch(() => undefined);
  if (reply.status === 401 || answer?.error?.message === "Unauthorized") {
    token = "";
    if (!renewed && await logIn()) return call(method, params, true);
    throw new ReadOnly("login");
  }
  if (reply.status >= 500) throw new Error("Moonraker does not answer. Check that it is running, and try again.");
  if (!answer?.jsonrpc) throw new ReadOnly("no moonraker");
  if (answer.error) throw new Error(answer.error.data?.message ?? answer.error.message);
  return answer.result;
}

/**
 * Takes a step of the menu. An agent other than ours answers with no page.
 * @param {Step} step
 * @returns {Promise<Page>}
 */
export async function tap(step) {
  /** @type {{ page?: Page }} */
  const { page } = await call("server.extensions.request", { agent: "spoolagent", method: "spool_menu", arguments: { ...step, instance } });
  if (!page) throw new ReadOnly("other printer");
  return page;
}

/**
 * Sends G-code, once it is certain that it will reach the printer shown.
 * @param {string} script
 * @returns {Promise<void>}
 */
export async function run(script) {
  await tap({ do: "list", slot: 0 });
  await call("printer.gcode.script", { script });
}
