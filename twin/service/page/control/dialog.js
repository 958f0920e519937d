// The dialog that unlocks control, and then takes an action from its fields through its what-if to the schedule.

import { capitalised, duration, moment } from "../format.js";
import { html, useLayoutEffect, useRef, useState } from "../preact.js";
import { usePage } from "../state.js";
import { ActionFields, actionOf, fieldsOf } from "./form.js";
import { actionText } from "./kinds.js";
import { WhatIf, horizonFor } from "./what-if.js";

export function ActionDialog() {
  const { control, span } = usePage();
  const dialog = useRef(null);
  const { draft, isUnlocked } = control;
  const isOpen = Boolean(draft && (!isUnlocked || (draft.action && span)));
  useLayoutEffect(() => {
    if (isOpen && !dialog.current.open) dialog.current.showModal();
    if (isOpen) dialog.current.querySelector("input, select").focus();
    else dialog.current.close();
  }, [isOpen, isUnlocked]);
  return html`
    <dialog ref=${dialog} aria-labelledby="dialog-title" onClose=${() => control.setDraft(null)}>
      <div class="heading">
        <h2 id="dialog-title">${isUnlocked ? "Schedule an action" : "Unlock control"}</h2>
        <button onClick=${() => dialog.current.close()}>Close</button>
      </div>
      ${isOpen && (isUnlocked ? html`<${Scheduling} />` : html`<${Unlocking} />`)}
    </dialog>`;
}

const messageOf = (error) => (error.status ? capitalised(error.message) : "The twin does not answer");

/** The field has no name, so that no submission could put the token into the address. */
function Unlocking() {
  const { control } = usePage();
  const [problem, setProblem] = useState(null);
  async function onSubmit(event) {
    event.preventDefault();
    try {
      await control.unlock(event.target.querySelector("input").value.trim());
    } catch (error) {
      setProblem(error.status === 401 ? "That is not this service's token." : messageOf(error));
    }
  }
  return html`
    <form onSubmit=${onSubmit}>
      <p>Give the TWIN_TOKEN that the service was started with. The page forgets it when closed or reloaded.</p>
      <div class="fields">
        <div><label for="token">Token</label><input id="token" type="password" autocomplete="off" required /></div>
      </div>
      <p class="problem" role="alert">${problem}</p>
      <div class="choices"><button class="primary">Unlock</button></div>
    </form>`;
}

/** An action can be confirmed only once its what-if was asked for, and a change of any field asks for a new one. */
function Scheduling() {
  const page = usePage();
  const { control } = page;
  const [fields, setFields] = useState(() => fieldsOf(control.draft, page));
  const [progress, setProgress] = useState({});
  const action = actionOf(fields);
  const { busy, answer, problem, mayConfirm, accepted } = progress.fields === fields ? progress : {};

  async function askWhatIf(event) {
    event.preventDefault();
    if (busy) return;
    // The answer for fields that have since changed must not replace that of a later question.
    const finish = (result) => setProgress((now) => (now.fields === fields ? { fields, ...result } : now));
    const slots = horizonFor(action, page);
    setProgress({ fields, busy: "Working out the what-if…" });
    if (slots === null) return finish({ problem: "That is too far ahead for a what-if.", mayConfirm: true });
    try {
      finish({ answer: await control.ask("POST", "api/what-if", { actions: [action], for: slots }), mayConfirm: true });
    } catch (error) {
      // A what-if that fails through no fault of the action must not keep an operator from acting.
      const message = messageOf(error).replace(/^Actions\[entry 1\]\./, "");
      finish({ problem: message, mayConfirm: error.status === 429 || error.status >= 500 });
    }
  }

  async function confirm() {
    setProgress({ fields, answer, busy: "Scheduling…" });
    try {
      setProgress({ fields, answer, accepted: await control.ask("POST", "api/actions", action) });
    } catch (error) {
      const doubt = error.status ? "" : ". Look in the list of actions before you send it again";
      setProgress({ fields, answer, problem: messageOf(error) + doubt });
    }
  }

  return html`
    <form onSubmit=${askWhatIf}>
      <${ActionFields} fields=${fields} onChange=${setFields} />
      ${answer && html`<${WhatIf} answer=${answer} />`}
      <p class="problem" role="alert">${problem}</p>
      <p id="progress" role="status">${busy}${accepted && acceptedText(accepted, page)}</p>
      <div class="choices">
        <button class=${mayConfirm || accepted ? "" : "primary"}>See the what-if</button>
        <button type="button" class="primary" aria-disabled=${!mayConfirm} onClick=${() => mayConfirm && confirm()}>
          Confirm
        </button>
      </div>
    </form>`;
}

function acceptedText({ id, accepted }, { system, index }) {
  const [place, length] = [
    accepted.gateway && ` at ${accepted.gateway}`,
    accepted.for_s && ` for ${duration(accepted.for_s)}`,
  ];
  const from = moment(system, accepted.at_s, index);
  return `Scheduled as action ${id}. ${actionText(accepted)}${place ?? ""}, from ${from} UTC${length ?? ""}.`;
}
