// The console: its panels in reading order, and the Escape key.

import { ActionDialog } from "./control/dialog.js";
import { Actions } from "./control/list.js";
import { LinkPanel } from "./gateway/explanation.js";
import { GatewayPanel, useGateway } from "./gateway/panel.js";
import { Glossary } from "./glossary.js";
import { Figures, Header, Verdict } from "./headline.js";
import { Incidents, Operators, Switches, WorstGateways } from "./lists.js";
import { MapPanel } from "./map/panel.js";
import { html, render, useLayoutEffect } from "./preact.js";
import { ProtectedSites } from "./protected.js";
import { Page, usePage, usePageState } from "./state.js";
import { Charts } from "./time/charts.js";
import { Timeline } from "./time/timeline.js";

function Console() {
  const page = usePageState();
  return html`
    <${Page.Provider} value=${page}>
      <${Header} />
      <main class=${page.status?.lost ? "stale" : ""}>
        <${Verdict} />
        ${page.system && html`<${Panels} />`}
      </main>
    <//>`;
}

function Panels() {
  const details = useGateway();
  useEscape();
  return html`
    <${Figures} />
    <${Timeline} />
    <div id="panels">
      <${MapPanel} />
      <div id="side">
        <${WorstGateways} />
        <${GatewayPanel} ...${details} />
      </div>
      <div id="rest">
        <${LinkPanel} ...${details} />
        <${ProtectedSites} />
        <${Charts} />
        <${Incidents} />
        <${Actions} />
        <${Switches} />
        <${Operators} />
        <${Glossary} />
      </div>
    </div>
    <${ActionDialog} />`;
}

/** Each press undoes one choice: the site, the antenna, the gateway, and then the pause. A dialog closes by itself. */
function useEscape() {
  const { choice, go } = usePage();
  useLayoutEffect(() => {
    const onKey = (event) => {
      const chosen = ["site", "antenna", "gateway", "slot"].find((key) => choice[key] !== null);
      if (event.key === "Escape" && chosen && !document.querySelector("dialog[open]")) go({ [chosen]: null });
    };
    addEventListener("keydown", onKey);
    return () => removeEventListener("keydown", onKey);
  });
}

render(html`<${Console} />`, document.body);
