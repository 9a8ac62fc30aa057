// Keeps the event stream open for as long as the page is on view.

/** @import { State } from "./types.js" */

// The agent sends something every 10 s. Silence means that it is out of reach,
// which a browser can take many minutes to notice by itself.
const silence = 25_000, retry = 2_000;

/**
 * @param {(state: State) => void} onState
 * @param {() => void} onLost
 * @returns {void}
 */
export function follow(onState, onLost) {
  /** @type {EventSource | undefined} */
  let source;
  let timer = 0;

  /** @type {(next: () => void, delay: number) => void} */
  const after = (next, delay) => {
    clearTimeout(timer);
    timer = setTimeout(next, delay);
  };
  const lost = () => {
    source?.close();
    onLost();
    after(connect, retry);
  };
  // A browser allows a site six connections, so a hidden tab gives its own up.
  const connect = () => {
    source?.close();
    clearTimeout(timer);
    if (document.hidden) return;
    source = new EventSource("api/events");
    after(lost, silence);
    source.addEventListener("error", lost);
    source.addEventListener("ping", () => after(lost, silence));
    source.addEventListener("state", (event) => {
      after(lost, silence);
      onState(JSON.parse(event.data));
    });
  };
  document.addEventListener("visibilitychange", connect);
  connect();
}
