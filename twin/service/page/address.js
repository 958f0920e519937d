// The chosen slot, gateway and antenna live in the address, so that links, reloading and the back button all work.

import { useEffect, useState } from "./preact.js";

const SETTLE_MS = 150; // browsers limit how often the address may change, and a drag would exceed that

/** In a choice, null stands for no gateway, antenna or protected site, and for following the present slot. */
function choiceIn(hash) {
  const query = new URLSearchParams(hash.slice(1));
  const whole = (key) => (/^\d{1,12}$/.test(query.get(key)) ? Number(query.get(key)) : null);
  const name = (key) => query.get(key) || null;
  return { gateway: name("gateway"), site: name("site"), antenna: whole("antenna"), slot: whole("slot") };
}

export function hashOf({ gateway, site, antenna, slot }) {
  const given = Object.entries({ gateway, site, antenna, slot }).filter(([, value]) => value != null);
  return `#${new URLSearchParams(given)}`;
}

/** Gives the choice; `go`, which changes some of it as a link would; and `showSlot`, which adds no history entry. */
export function useAddress() {
  const [choice, setChoice] = useState(() => choiceIn(location.hash));

  useEffect(() => {
    const read = () => setChoice(choiceIn(location.hash));
    addEventListener("hashchange", read);
    addEventListener("click", (event) => {
      // The browser would scroll to the top for an empty address, and do nothing for the present one.
      const hash = event.target.closest("a")?.getAttribute("href");
      if (!hash?.startsWith("#") || event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      visit(choiceIn(hash));
    });
  }, []);

  useEffect(() => {
    const hash = location.hash;
    const timer = setTimeout(() => {
      if (hash === location.hash && hashOf(choiceIn(hash)) !== hashOf(choice)) {
        history.replaceState(null, "", hashOf(choice));
      }
    }, SETTLE_MS);
    return () => clearTimeout(timer);
  }, [choice]);

  function visit(next) {
    if (hashOf(next) !== location.hash) history.pushState(null, "", hashOf(next));
    setChoice((old) => ({ ...next, visits: (old.visits ?? 0) + 1 }));
  }

  return {
    choice,
    go: (changes) => visit({ ...choice, ...changes }),
    showSlot: (slot) => setChoice((old) => ({ ...old, slot })),
  };
}
