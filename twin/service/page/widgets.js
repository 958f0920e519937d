// Small parts that several panels use.

import { hashOf } from "./address.js";
import { count, subchannelColour } from "./format.js";
import { html, useLayoutEffect, useRef, useState } from "./preact.js";
import { usePage } from "./state.js";

const MOST_NAMES = 3;
const LEAST_ROOM_PX = 220; // under a panel's heading, for the panel to count as in view

export const Panel = ({ id, title, note, aside, children }) => html`
  <section id=${id} class="panel" aria-labelledby="${id}-title">
    <div class="heading"><h2 id="${id}-title">${title} ${note && html`<small>${note}</small>`}</h2>${aside}</div>
    ${children}
  </section>`;

export const Cross = ({ meaning }) => html`<span class="cross" role="img" aria-label=${meaning} title=${meaning} />`;

export function Subchannel({ number }) {
  const background = subchannelColour(number, usePage().system.subchannels);
  return html`${number}<span class="swatch" style=${{ background }} />`;
}

export function GatewayLink({ name }) {
  return html`<a href=${hashOf({ gateway: name, slot: usePage().choice.slot })}>${name}</a>`;
}

export function SiteLink({ name }) {
  return html`<a href=${hashOf({ site: name, slot: usePage().choice.slot })}>${name}</a>`;
}

/** A few names as links, and the rest behind a button. */
export function Names({ names, Link = GatewayLink }) {
  const [showsAll, setShowsAll] = useState(false);
  const shown = showsAll || names.length <= MOST_NAMES + 1 ? names : names.slice(0, MOST_NAMES);
  const label = showsAll ? "show fewer" : `and ${count(names.length - shown.length)} more`;
  const toggle = () => setShowsAll(!showsAll);
  const button = html` <button class="inline" aria-expanded=${showsAll} onClick=${toggle}>${label}</button>`;
  const linkOf = (name, place) => html`<span key=${name}>${place > 0 && ", "}<${Link} name=${name} /></span>`;
  return html`${shown.map(linkOf)}${names.length > MOST_NAMES + 1 && button}`;
}

/** A link to the slot that holds a time, and perhaps to a gateway in it. */
export function TimeLink({ time_s, gateway, children }) {
  const { system, choice, span } = usePage();
  const slot = Math.max(Math.floor(time_s / system.slot_s + 1e-9), span?.first ?? 0);
  return html`<a href=${hashOf({ gateway: gateway ?? choice.gateway, slot })}>${children}</a>`;
}

/**
 * A column is {title, cell, meaning, kind}, where `kind` is a class such as "text"; one that is false is left out.
 * Rows past `most` wait behind a button. The row with the keyboard's focus is shown wherever it has moved, and with
 * `keepsFocused` even after it has left the list. A row's remark takes the place of all cells but its first.
 */
export function Table({ id, label, columns, rows, keyOf, empty, most = Infinity, ...options }) {
  const { keepsFocused, attributesOf, remarkOf } = options;
  const [showsAll, setShowsAll] = useState(false);
  const [region, before] = [useRef(null), useRef([])];
  const focused = region.current?.contains(document.activeElement) ? document.activeElement : null;
  const hasFocus = (row) => String(keyOf(row)) === focused?.closest("tr")?.dataset.key;

  const shown = rows.filter((row, place) => showsAll || place < most || hasFocus(row));
  if (keepsFocused && !shown.some(hasFocus)) shown.push(...before.current.filter(hasFocus));
  before.current = shown;

  // A browser drops the focus of an element that is moved or removed.
  useLayoutEffect(() => {
    if (!focused || document.activeElement !== document.body) return;
    (focused.isConnected ? focused : region.current).focus({ preventScroll: true });
  });

  const used = columns.filter(Boolean);
  const rowOf = (row) => {
    const remark = remarkOf?.(row);
    return html`
      <tr key=${keyOf(row)} data-key=${keyOf(row)} ...${attributesOf?.(row)}>
        ${(remark ? used.slice(0, 1) : used).map((column) => html`<td class=${column.kind}>${column.cell(row)}</td>`)}
        ${remark && html`<td class="text" colspan=${used.length - 1}>${remark}</td>`}
      </tr>`;
  };
  const table = html`
    <table>
      <thead>
        <tr>${used.map(({ title, kind, meaning }) => html`<th class=${kind} title=${meaning}>${title}</th>`)}</tr>
      </thead>
      <tbody>${shown.map(rowOf)}</tbody>
    </table>`;
  const more = html`<button class="more" onClick=${() => setShowsAll(true)}>Show all ${count(rows.length)}</button>`;
  return html`
    <div id=${id} class="scroll" role="group" aria-label=${label} tabindex="0" ref=${region}>
      ${shown.length ? table : html`<p class="empty">${empty}</p>`}
      ${shown.length < rows.length && more}
    </div>`;
}

/** A ref for the heading of a panel. While `isChosen`, each choice brings the heading into view and focuses it. */
export function useReveal(isChosen) {
  const heading = useRef(null);
  const { gateway, antenna, visits } = usePage().choice;
  useLayoutEffect(() => {
    if (!isChosen) return;
    const { top } = heading.current.getBoundingClientRect();
    if (top < 0 || top > innerHeight - LEAST_ROOM_PX) heading.current.closest(".panel").scrollIntoView();
    if (!document.activeElement.matches("[data-keeps-focus]")) heading.current.focus({ preventScroll: true });
  }, [gateway, antenna, visits]);
  return heading;
}
