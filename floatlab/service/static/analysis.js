// The analysis page: pick lifetimes, a model and a use stress, and fit.

import { get } from "./api.js";
import { byId, el, fill, filledFields, setFields, simulatedTag } from "./dom.js";
import { count, life, stress } from "./format.js";
import { runWorkspace } from "./job.js";

const form = byId("form");
const [stored, files] = await Promise.all([get("/cells"), get("/files")]);
const cells = stored.filter((cell) => cell.lifetime?.time_s > 0);
const boxes = cells.map(() => el("input", { type: "checkbox" }));
const picked = () => cells.filter((_, index) => boxes[index].checked);

function pick(which) {
  // Simulated cells are never mixed with measured ones unless the user ticks them.
  const measured = cells.some((cell) => !cell.simulated);
  cells.forEach((cell, index) => {
    const wanted = which === "all" || (which === "finished" && cell.finished);
    boxes[index].checked = wanted && !(measured && cell.simulated);
  });
  refresh();
}

function refresh() {
  byId("cell-picker").hidden = Boolean(form.table.value);
  byId("picked").textContent = `${picked().length} of ${count(cells.length, "cell")}`;
}

function describe() {
  const { table, model, dist, bounds, confidence, by, time_unit, decimal, sheet, voltage_V, temperature_C, other } = filledFields(form);
  const others = (other?.trim().split(/\s+/) ?? []).map((pair) => pair.split("="));
  const use = [...Object.entries({ voltage_V, temperature_C }).filter(([, value]) => value), ...others];
  return ["fit", {
    ...(table ? { table, decimal, sheet, time_unit } : { cells: picked().map((cell) => cell.cell), time_unit: time_unit ?? "h" }),
    model, dist, bounds, by,
    confidence: confidence / 100,
    use: Object.fromEntries(use.map(([name, value]) => [name, isNaN(value) ? value : Number(value)])),
  }];
}

function recall({ use = {}, confidence, cells: names, ...request }) {
  const { voltage_V, temperature_C, ...others } = use;
  const other = Object.entries(others).map((pair) => pair.join("=")).join(" ");
  setFields(form, { ...request, voltage_V, temperature_C, other, confidence: confidence && +(100 * confidence).toFixed(6) });
  cells.forEach((cell, index) => (boxes[index].checked = names?.includes(cell.cell) ?? true));
  refresh();
}

fill(byId("cells"),
  cells.length === 0 && el("p", { class: "hint" }, "No cell has floated up to a check yet."),
  cells.map((cell, index) =>
    el("label", {}, boxes[index], el("b", {}, cell.cell), simulatedTag(cell.simulated),
      el("span", { class: "hint" }, [stress(cell), life(cell)].filter(Boolean).join(" · ")))));
form.table.append(...files.filter(({ name }) => !/\.(toml|json)$/i.test(name)).map(({ name }) => new Option(name, name)));
const table = new URLSearchParams(location.search).get("table");
form.table.value = table ?? "";
form.addEventListener("change", refresh);
form.querySelector(".picks").addEventListener("click", ({ target }) => target.value && pick(target.value));
pick("all");
runWorkspace(["fit"], describe, recall, !table);
