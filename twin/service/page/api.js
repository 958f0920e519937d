// Requests to the service, and hooks that keep their answers current.

import { useEffect, useRef, useState } from "./preact.js";

const POLL_MS = 1000;
const STATUS_TIMEOUT_MS = 8000;
const TIMEOUT_MS = 120_000; // the first reading of a long run's history takes a while
const RETRY_MS = 2000;
const LONGEST_PRESS_MS = 5000;

/** The service's own explanation of why it refused a request. */
export class Refusal extends Error {
  constructor(status, message) {
    super(message ?? `the service answered ${status}`);
    this.status = status;
  }
}

async function request(path, options) {
  const response = await fetch(path, options);
  if (!response.ok) throw new Refusal(response.status, (await response.json().catch(() => ({}))).error);
  return response.status === 204 ? null : response.json();
}

export function get(path, query, timeout_ms = TIMEOUT_MS) {
  return request(query ? `${path}?${new URLSearchParams(query)}` : path, { signal: AbortSignal.timeout(timeout_ms) });
}

export function send(method, path, token, body) {
  // A header holds bytes, and the service compares them with its token's UTF-8.
  const bytes = String.fromCharCode(...new TextEncoder().encode(token));
  return request(path, { method, headers: { Authorization: `Bearer ${bytes}` }, body: body && JSON.stringify(body) });
}

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

// News waits while a button is held down, or what was pressed could move away before it is released.
let pressedUntil_ms = 0;
addEventListener("pointerdown", ({ target }) => {
  if (!target.closest("[data-draggable], select")) pressedUntil_ms = performance.now() + LONGEST_PRESS_MS;
});
for (const kind of ["pointerup", "pointercancel"]) {
  addEventListener(kind, () => (pressedUntil_ms = Math.min(pressedUntil_ms, performance.now() + 50)));
}

async function pointerReleased() {
  while (performance.now() < pressedUntil_ms) await sleep(25);
}

/**
 * The service's status, asked for every second. `lost` is true while it does not answer, and `connection` changes
 * whenever it may have restarted unseen.
 */
export function useStatus() {
  const [status, setStatus] = useState(null);
  useEffect(() => {
    let connection = 0;
    // A hidden tab polls so seldom that it can miss a whole restart.
    document.addEventListener("visibilitychange", () => connection++);
    (async () => {
      for (let wasLost = false; ; await sleep(POLL_MS)) {
        const answer = await get("api/status", null, STATUS_TIMEOUT_MS).catch(() => null);
        if (answer && wasLost) connection++;
        wasLost = !answer;
        await pointerReleased();
        setStatus((old) => {
          const now = answer ? { ...answer, connection, lost: false } : { slot: null, ...old, lost: true };
          return JSON.stringify(now) === JSON.stringify(old) ? old : now;
        });
      }
    })();
  }, []);
  return status;
}

/**
 * Calls `load` whenever one of the keys changes, one call at a time, and gives [its last answer, its last error].
 * The old answer stays until a new one has come. A call that fails for a passing reason is made again.
 */
export function useLoaded(load, keys) {
  const [result, setResult] = useState([null, null]);
  const calls = useRef({ next: null, running: false }).current;

  async function callInTurn() {
    calls.running = true;
    while (calls.next) {
      const call = calls.next;
      calls.next = null;
      try {
        const answer = await call();
        await pointerReleased();
        setResult([answer, null]);
      } catch (error) {
        setResult(([answer]) => [answer, error]);
        if (error.status < 500) continue;
        calls.next ??= call;
        await sleep(RETRY_MS);
      }
    }
    calls.running = false;
  }

  useEffect(() => {
    calls.next = load;
    if (!calls.running) callInTurn();
  }, keys);
  return result;
}
