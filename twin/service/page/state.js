// Everything that the page knows: the user's choice, and the service's answers for it. Every panel reads it.

import { useAddress } from "./address.js";
import { get, useLoaded, useStatus } from "./api.js";
import { useControl } from "./control/state.js";
import { conditionsOf } from "./health.js";
import { createContext, useContext, useMemo, useState } from "./preact.js";

const SWITCHES = { kind: "switch_done,switch_aborted", limit: 50 };

export const Page = createContext(null);
export const usePage = () => useContext(Page);

export function usePageState() {
  const status = useStatus();
  const address = useAddress();
  const { slot: present = null, first_slot: first = 0, connection } = status ?? {};
  const wanted = address.choice.slot ?? present;
  const isAhead = present !== null && wanted > present;
  const recorded = present === null || isAhead ? null : wanted;

  const [shown, loadError] = useLoaded(async () => status && loadSlot(recorded), [recorded, connection]);
  const { system = null, slot = null, links = null } = shown ?? {};
  const index = slot?.slot ?? null;
  const atSlot = (path, query) => async () => (index === null ? null : get(path, { ...query, slot: index }));

  const [outages] = useLoaded(atSlot("api/outages"), [index, connection]);
  const [switches, switchesError] = useLoaded(atSlot("api/events", SWITCHES), [index, connection]);
  const [incidents, incidentsError] = useIncidents(present, index, connection);
  const hasTelemetry = Boolean(status?.telemetry);
  const [residuals] = useLoaded(hasTelemetry ? atSlot("api/residuals") : () => null, [index, connection, hasTelemetry]);
  const forecasts = status?.finished ? 0 : (status?.forecasts_made ?? 0);
  const [forecast] = useLoaded(() => (forecasts ? get("api/forecast") : null), [present, connection, forecasts]);
  const control = useControl(status);

  const ahead = isAhead ? forecastOf(forecast, wanted) : null;
  const page = {
    ...address,
    status,
    control,
    system,
    span: present === null ? null : { first, present, last: Math.max(present, forecast?.history.slot.at(-1) ?? 0) },
    wanted,
    slot: isAhead ? null : slot,
    links: isAhead ? null : links,
    ahead,
    problem: isAhead ? !ahead && `The run has not reached slot ${wanted}` : (shown?.problem ?? loadError?.message),
    forecast,
    outages,
    residuals: isAhead ? null : residuals,
    switches: switches?.events,
    switchesError,
    incidents: incidentsOf(incidents, forecast),
    incidentsError,
    incidentLog: incidents,
  };
  // While the answers for another slot are on their way, all panels go on showing the last one.
  page.index = page.slot?.slot ?? wanted;
  page.conditions = useMemo(
    () => conditionsOf(page),
    [system, page.slot, isAhead && wanted, forecast, incidents, residuals],
  );
  return page;
}

/** The system comes with each slot, so that the two always belong together. */
async function loadSlot(index) {
  const system = await get("api/system");
  if (index === null) return { system };
  try {
    const [slot, links] = await Promise.all([get("api/slot", { slot: index }), get("api/links", { slot: index })]);
    return { system, slot, links };
  } catch (error) {
    if (error.status !== 404) throw error;
    return { system, problem: error.message };
  }
}

/** The service reads a long run's incidents a little with each request, so it is asked until it has them all. */
function useIncidents(present, index, connection) {
  const [unread, setUnread] = useState(0);
  async function load() {
    if (present === null) return null;
    const answer = await get("api/incidents", { slot: index ?? present });
    setUnread(answer.unread_slots);
    return answer;
  }
  return useLoaded(load, [present, index, connection, unread]);
}

/** One slot's row of the forecast's columns. */
function forecastOf(forecast, slot) {
  const row = forecast?.history.slot.indexOf(slot) ?? -1;
  if (row < 0) return null;
  return Object.fromEntries(Object.entries(forecast.history).map(([name, column]) => [name, column[row]]));
}

function incidentsOf(recorded, forecast) {
  if (!recorded) return null;
  return [...(forecast?.incidents ?? []).map((each) => ({ ...each, forecast: true })), ...recorded.incidents];
}
