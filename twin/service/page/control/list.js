// The actions in force and those pending, and the buttons that lead to new ones.

import { capitalised, moment } from "../format.js";
import { html, useState } from "../preact.js";
import { usePage } from "../state.js";
import { GatewayLink, Panel, Table } from "../widgets.js";
import { KINDS, actionText } from "./kinds.js";

export function LockButton() {
  const { isOn, isUnlocked, lock, setDraft } = usePage().control;
  if (!isOn) return null;
  const onClick = isUnlocked ? lock : () => setDraft({});
  return html`<button id="lock" onClick=${onClick}>${isUnlocked ? "Lock" : "Unlock control"}</button>`;
}

/** Opens the dialog with some of an action filled in. */
export function ActButton({ draft, label, children }) {
  const { isOn, setDraft } = usePage().control;
  return isOn && html`<button class="act" aria-label=${label} onClick=${() => setDraft(draft)}>${children}</button>`;
}

export function Actions() {
  const page = usePage();
  const { system, index, control, choice } = page;
  const [problem, setProblem] = useState(null);

  async function cancel({ id }) {
    if (!control.isUnlocked) return control.setDraft({});
    setProblem(null);
    await control.ask("DELETE", `api/actions/${id}`).catch((error) => setProblem(capitalised(error.message)));
  }

  const buttonOf = (each) => {
    const { repair } = KINDS[each.action] ?? {};
    const named = `${actionText(each)}${each.gateway ? ` at ${each.gateway}` : ""}`;
    if (each.state === "pending" && each.id === null) return html`<small>in the scenario</small>`;
    if (each.state === "pending") {
      return html`<button class="act" aria-label="Cancel ${named}" onClick=${() => cancel(each)}>Cancel</button>`;
    }
    return repair && html`<${ActButton} draft=${{ ...each, action: repair }} label="End ${named}">End…<//>`;
  };
  const until = ({ at_s, for_s, action }) => {
    if (for_s) return ` to ${moment(system, at_s + for_s, index)}`;
    return KINDS[action]?.keys.includes("for_s") ? " until undone" : "";
  };
  const placeOf = ({ gateway }) => gateway && html` at <${GatewayLink} name=${gateway} />`;
  const columns = [
    { title: "State", kind: "text", cell: ({ state }) => (state === "pending" ? "Pending" : "In force") },
    { title: "Action", kind: "text", cell: (each) => html`${actionText(each)}${placeOf(each)}` },
    { title: "When", kind: "text", cell: (each) => moment(system, each.at_s, index) + until(each) },
    control.isOn && { title: "Change", kind: "wraps", cell: buttonOf },
  ];
  const add = html`<${ActButton} draft=${{ action: "gateway_down", gateway: choice.gateway }}>Schedule an action…<//>`;
  return html`
    <${Panel} id="actions" title="Actions" note="in force in this slot, and pending now" aside=${add}>
      <${Table} label="List of actions" columns=${columns} rows=${rowsOf(page)} most=${50} keyOf=${({ row }) => row}
        empty="None in force or pending." />
      ${problem && html`<p class="note problem" role="alert">${problem}</p>`}
      ${control.whyOff && html`<p id="control-off" class="note">${control.whyOff}</p>`}
    <//>`;
}

/** Each action has a `row` that tells it from the others. The scenario's own have no id, and may be alike. */
function rowsOf({ slot, control, status }) {
  const listed = (state) => control.actions.filter((each) => each.state === state);
  const inForce = slot?.in_force ?? listed("in_force");
  const seen = new Map();
  return [...inForce, ...(status.finished ? [] : listed("pending"))].map((each) => {
    const name = [each.state, each.id, each.at_s, each.gateway, actionText(each)].join();
    seen.set(name, (seen.get(name) ?? 0) + 1);
    return { ...each, row: `${name},${seen.get(name)}` };
  });
}
