// The kinds of action: their names in words, the keys that each takes, and what undoes it.

import { count, decibels } from "../format.js";

const fault = (name, label, keys, repair, repairLabel, repairKeys = keys) => [
  [name, { label, keys: [...keys, "for_s"], repair }],
  [repair, { label: repairLabel, keys: repairKeys }],
];

export const KINDS = Object.fromEntries([
  ...fault("gateway_down", "Gateway down", ["gateway"], "gateway_up", "Gateway up"),
  ...fault("antenna_down", "Antenna down", ["gateway", "antenna"], "antenna_up", "Antenna up"),
  ...fault(
    "subchannel_blocked",
    "Subchannel blocked",
    ["gateway", "direction", "subchannel"],
    "subchannel_cleared",
    "Subchannel cleared",
  ),
  ...fault("rain", "Rain", ["gateway", "fade_db"], "rain_cleared", "Rain cleared", ["gateway"]),
  ...fault("satellite_down", "Satellite down", ["satellite", "shell"], "satellite_up", "Satellite up"),
  ...fault("controller_down", "Controller down", [], "controller_up", "Controller up"),
  ["set", { label: "Setting", keys: ["key", "value", "for_s"] }],
]);

const MOST_SATELLITES = 3;

/** An action in words, without its gateway and its times. */
export function actionText({ action, antenna, subchannel, direction, satellite, shell, fade_db, key, value }) {
  const satellites =
    satellite?.length > MOST_SATELLITES ? `${count(satellite.length)} satellites` : satellite?.join(", ");
  const detail = [satellites, shell, fade_db && decibels(fade_db), key && `${key} = ${value}`];
  const label = KINDS[action]?.label ?? action;
  if (direction === "up") return `Uplink ${label.toLowerCase().replace(" ", ` ${subchannel.join(", ")} `)}`;
  if (antenna || subchannel) return label.replace(" ", ` ${antenna ?? subchannel.join(", ")} `);
  return [label, ...detail].filter(Boolean).join(": ");
}
