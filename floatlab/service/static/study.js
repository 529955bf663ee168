// The study page: pick a system and a fitted life model for its storage, and run it.

import { get } from "./api.js";
import { byId, el, fill, filledFields, setFields } from "./dom.js";
import { dateTime, words } from "./format.js";
import { runWorkspace } from "./job.js";

const form = byId("form");
const asked = new URLSearchParams(location.search);
const [documents, models] = await Promise.all([get("/documents"), get("/models")]);
const studies = documents.filter(({ kind }) => kind !== "plan");
const chosenStudy = () => studies.find(({ file }) => file === form.study.value);
const chosenModel = () => models.find(({ fit }) => fit === form.fit.value);

function showStudy() {
  const study = chosenStudy();
  byId("adequacy").disabled = study?.kind !== "adequacy";
  byId("stores").disabled = !study?.stores.length;
  fill(form.storage, (study?.stores ?? []).map((name) => new Option(name, name)));
}

function showModel(levels) {
  const model = chosenModel();
  byId("life").disabled = !model;
  fill(byId("stresses"), Object.entries(model ? (levels ?? model.stresses) : {}).map(([name, value]) =>
    el("label", {}, words(`operating ${name.replace(/_([^_]+)$/, " ($1)")}`),
      el("input", { type: "number", step: "any", required: "", value, "data-stress": name }))));
}

function describe() {
  const { study, years, seed, scenarios, data, fit, storage, strings, cells_per_string, replacement_time, age, rated_voltage } = filledFields(form);
  const stress = [...byId("stresses").querySelectorAll("input")].map((input) => [input.dataset.stress, input.valueAsNumber]);
  const life = fit && {
    fit, storage, replacement_time, age, rated_voltage,
    stress: Object.fromEntries(stress), strings: Number(strings), cells_per_string: Number(cells_per_string),
  };
  return [chosenStudy().kind, {
    study, life, data,
    years: years && Number(years),
    seed: seed && Number(seed),
    scenarios: scenarios?.split(",").map((name) => name.trim()),
  }];
}

function recall({ life = {}, scenarios, ...request }) {
  setFields(form, { ...request, ...life, scenarios: scenarios?.join(", ") });
  showStudy();
  showModel(life.stress);
  if (life.storage) form.storage.value = life.storage;
}

for (const kind of ["adequacy", "security"]) {
  const options = studies.filter((study) => study.kind === kind).map(({ file, name }) => new Option(name ? `${name} (${file})` : file, file));
  if (options.length) form.study.append(el("optgroup", { label: words(kind) }, options));
}
form.fit.append(...models.map(({ fit, title, simulated, created_at }) =>
  new Option(`${simulated ? "Simulated: " : ""}${title}, ${dateTime(created_at)}`, fit)));
const withStorage = studies.filter(({ stores }) => stores.length);
form.study.value = asked.get("study") ?? (withStorage.find(({ file }) => file === "rts79-battery.toml") ?? withStorage[0] ?? studies[0])?.file;
form.fit.value = asked.get("fit") ?? "";
form.study.addEventListener("change", showStudy);
form.fit.addEventListener("change", () => showModel());
showStudy();
showModel();
runWorkspace(["adequacy", "security"], describe, recall, asked.size === 0);
