// Building the page. Text only ever becomes text nodes, so a name cannot become markup.

import { dateTime, sentence, words } from "./format.js";

export const byId = (id) => document.getElementById(id);
export const cellUrl = (name) => `/cell?${new URLSearchParams({ name })}`;
const present = (children) => children.flat(2).filter((child) => child || child === 0);

function filled(node, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (typeof value === "function") node.addEventListener(name, value);
    else if (value !== false && value != null) node.setAttribute(name, value);
  }
  node.append(...present(children));
  return node;
}

export const el = (name, attributes = {}, ...children) =>
  filled(document.createElement(name), attributes, children);

export const svg = (name, attributes = {}, ...children) =>
  filled(document.createElementNS("http://www.w3.org/2000/svg", name), attributes, children);

export const fill = (parent, ...children) => parent.replaceChildren(...present(children));

/** Like `fill`, but keeps the nodes in place, so that an update never swallows a click. */
export function patch(parent, ...children) {
  const fresh = present(children).map((child) => (child instanceof Node ? child : new Text(child)));
  fresh.forEach((node, index) => {
    const old = parent.childNodes[index];
    if (!old) parent.append(node);
    else if (old.nodeName !== node.nodeName || old.href !== node.href) old.replaceWith(node);
    else if (old instanceof Text) old.data === node.data || (old.data = node.data);
    else if (!old.isEqualNode(node)) {
      for (const name of old.getAttributeNames()) node.hasAttribute(name) || old.removeAttribute(name);
      for (const { name, value } of node.attributes) old.setAttribute(name, value);
      patch(old, ...node.childNodes);
    }
  });
  while (parent.childNodes.length > fresh.length) parent.lastChild.remove();
}

/** A running cell whose instrument does not answer needs attention, so it is a state of its own. */
export const stateOf = (cell) => (cell.step === "connecting" ? "connecting" : cell.state);

export const statePill = (state, label = words(state)) =>
  el("span", { class: "state", "data-state": state }, label);

export const simulatedTag = (simulated) => simulated && el("span", { class: "tag" }, "Simulated");

export const notice = ({ code, message, note }) =>
  el("p", { class: note ? "notice note" : "notice" }, el("b", {}, `${words(code)}. `), message);

export const figure = (label, value, detail, alarm = false) =>
  el("div", { class: alarm && "alarm" }, el("dt", {}, label), el("dd", {}, value), el("dd", {}, detail));

/** `right` says for each column whether it lines up on the right. */
export function table(header, rows, right = [], caption = "") {
  const line = (name, cells) =>
    el("tr", {}, cells.map((cell, index) => el(name, { class: Boolean(right[index]) && "right" }, cell)));
  return el("div", { class: "scroll" },
    el("table", {}, caption && el("caption", {}, caption), line("th", header), rows.map((row) => line("td", row))));
}

export function eventItem(event, ...lead) {
  const tone = event.alarm && (event.kind === "end_of_life" ? "milestone" : "bad");
  return el("li", { class: tone },
    el("div", { class: "row" }, lead, el("time", { datetime: event.at }, dateTime(event.at))),
    sentence(event.message));
}

/** Put values into a form's fields, and the defaults into the rest. */
export function setFields(form, values) {
  form.reset();
  for (const field of form.querySelectorAll("[name]")) {
    if (values[field.name] != null) field.value = values[field.name];
  }
}

/** A form's fields that are not blank, as an object. */
export const filledFields = (form) =>
  Object.fromEntries([...new FormData(form)].filter(([name, value]) => name !== "advised" && value.trim()));

/** The request's fields that were typed as a message writes them. */
export function advisedFields(form) {
  try {
    return JSON.parse(`{${new FormData(form).get("advised")?.replaceAll("`", "") ?? ""}}`);
  } catch {
    throw new Error('Write advised options as the message does, with commas between them: "name": "value".');
  }
}
