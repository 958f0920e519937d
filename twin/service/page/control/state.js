// What the page knows of control: whether it is allowed, the token, the actions, and the one being written.

import { get, send, useLoaded } from "../api.js";
import { useState } from "../preact.js";

/** The token stays in memory alone, so a reload locks the page again. */
export function useControl(status) {
  const [token, setToken] = useState(null);
  const [draft, setDraft] = useState(null);
  const keys = [status?.slot, status?.inputs_applied, status?.connection];
  const [listed] = useLoaded(async () => status && get("api/actions"), keys);

  /** A restarted service may have another token, which locks the page. */
  async function ask(method, path, body) {
    try {
      return await send(method, path, token, body);
    } catch (error) {
      if (error.status === 401) setToken(null);
      throw error;
    }
  }

  async function unlock(given) {
    await send("GET", "api/token", given);
    setToken(given);
  }

  return {
    whyOff: listed ? whyOff(status, listed) : null,
    isOn: Boolean(listed) && !whyOff(status, listed),
    isUnlocked: token !== null,
    actions: listed?.actions ?? [],
    draft, // what the dialog begins with: null while it is closed, and without `action` if it is only to unlock
    setDraft,
    ask,
    unlock,
    lock: () => setToken(null),
  };
}

function whyOff(status, { enabled }) {
  if (status.read_only) return "This is a recorded run. To try an action on it, use twin fork.";
  if (!enabled) return "Control is off. To turn it on, start twin serve with the environment variable TWIN_TOKEN set.";
  return status.finished ? "The run has ended, so it takes no more actions." : null;
}
