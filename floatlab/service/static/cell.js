// A cell's page: its curves, its checks and its events, kept up to date while it runs.

import { cellPath, get, post, url, watchBench } from "./api.js";
import { Chart } from "./chart.js";
import { byId, el, eventItem, figure, fill, patch, simulatedTag, stateOf, statePill } from "./dom.js";
import { NONE, count, duration, life, percent, quantity, sentence, stress, volts, words } from "./format.js";
import { jobUrl } from "./job.js";

const name = new URLSearchParams(location.search).get("name") ?? "";
const path = cellPath(name);
const zoom = (start, end) => choose([start, end]);
const charts = {
  voltage: new Chart(byId("voltage"), "Test time", zoom),
  current: new Chart(byId("current"), "Test time", zoom),
  capacity: new Chart(byId("capacity"), "Time under stress"),
  esr: new Chart(byId("esr"), "Time under stress"),
};
let cell;
let checks = [];
let range = "all"; // a button's value, or [start, end] in seconds
let curveRequests = 0;

function timeWindow() {
  if (Array.isArray(range)) return { start_s: range[0], end_s: range[1] };
  const last = checks.at(-1);
  if (range === "check" && last) {
    const margin = 1.5 * (last.end_s - last.start_s);
    return { start_s: last.start_s - margin, end_s: last.end_s + margin };
  }
  return Number(range) ? { start_s: cell.time_s - Number(range) } : {};
}

async function drawCurves() {
  const request = ++curveRequests;
  const curve = await get(`${path}/curve?${new URLSearchParams(timeWindow())}`);
  if (request !== curveRequests) return;
  const against = (values) => curve.time_s.map((time, index) => [time, values[index]]);
  charts.voltage.draw({ points: against(curve.voltage_v), label: "Voltage", unit: "V" });
  charts.current.draw({ points: against(curve.current_a), label: "Current", unit: "A" });
  const band = curve.decimated ? ", drawn as the band between their lowest and highest values" : "";
  byId("curve-note").textContent = `${count(curve.sample_count, "sample")}${band}. Drag across a chart to zoom in.`;
}

function choose(choice) {
  range = choice;
  for (const button of byId("ranges").children) button.setAttribute("aria-pressed", button.value === range);
  return cell && drawCurves();
}

function drawChecks() {
  const against = (value) => checks.map((check) => [check.stress_time_s, value(check)]);
  const points = against((check) => check.capacity_c / 3600);
  const first = checks[0];
  const threshold = first && (cell.end_of_life * points[0][1]) / first.retention;
  const ahead = cell.forecast?.cause === "retention" && first ? [points.at(-1), [cell.forecast.life_s, threshold]] : [];
  charts.capacity.draw({ points, ahead, threshold, label: "Discharge capacity", unit: "Ah", dots: true });
  charts.esr.draw({ points: against((check) => check.esr_ohm), label: "ESR", unit: "Ω", dots: true });
}

function lifeFigure() {
  const { forecast, lifetime } = cell;
  if (cell.finished) {
    const failed = lifetime?.status === "failed";
    return figure("Life", life(cell), failed
      ? `between checks at ${duration(lifetime.time_lower_s)} and ${duration(lifetime.time_upper_s)}`
      : "End of life was not reached");
  }
  if (!forecast) return figure("Predicted life", NONE, "Too little fade to tell");
  const bounds = forecast.upper_s == null ? `over ${duration(forecast.lower_s)}` : `${duration(forecast.lower_s)} to ${duration(forecast.upper_s)}`;
  return figure("Predicted life", `≈ ${duration(forecast.life_s)}`, [
    bounds,
    forecast.cause === "esr" && "Ended by ESR",
    forecast.basis === "like units" && "From like cells further along",
    forecast.blind_to_knee && "A knee would not be foreseen",
  ].filter(Boolean).join(". "));
}

/** The ESR, with its growth once it has doubled, which is the usual end of life. */
function esrText(last) {
  const growth = last.esr_ohm / checks.find((check) => check.esr_ohm)?.esr_ohm;
  return `ESR ${quantity(last.esr_ohm, "Ω")}${growth >= 2 ? `, ${growth.toFixed(1)} times its first: past the usual limit` : ""}`;
}

function showSummary() {
  const running = cell.state === "running";
  const last = checks.at(-1);
  patch(byId("name"), name, statePill(stateOf(cell)), simulatedTag(cell.simulated));
  patch(byId("about"), [cell.run !== name && cell.run, stress(cell), cell.instrument].filter(Boolean).join(" · "));
  byId("reason").hidden = running || cell.finished || !cell.reason;
  patch(byId("reason"), sentence(cell.reason));
  byId("pause").hidden = !running;
  byId("resume").hidden = cell.finished || !byId("pause").hidden;
  byId("stop").hidden = cell.finished;
  patch(byId("summary"),
    running && figure("Voltage", volts(cell.voltage_v, 4), cell.step && words(cell.step)),
    running && figure("Current", quantity(cell.current_a, "A"), "Charging is positive"),
    figure("Retention", percent(cell.retention), `End of life at ${percent(cell.end_of_life)}`),
    last?.capacitance_f != null && figure("Capacitance", quantity(last.capacitance_f, "F", 4), esrText(last)),
    figure(cell.state === "imported" ? "Under stress" : "Floated", duration(cell.stress_time_s), count(cell.check_count, "check")),
    lifeFigure());
}

async function update(next, news) {
  const before = cell ?? {};
  cell = { ...next, news };
  if (cell.check_count !== before.check_count) checks = await get(`${path}/checks`);
  showSummary();
  drawChecks();
  if (cell.sample_count !== before.sample_count && !Array.isArray(range)) await drawCurves();
  if (news !== before.news) {
    const events = await get(`${path}/events`);
    fill(byId("events"), events.reverse().map((event) =>
      eventItem(event, el("b", {}, words(event.kind)), el("span", { class: "hint" }, `at ${duration(event.time_s)}`))));
  }
}

const QUESTIONS = {
  stop: () => `Stop the test of ${name} for good? It cannot be resumed.`,
  resume: () => cell.state === "faulted" && `${sentence(cell.reason)}\n\nHave you checked the cell and its leads?`,
  pause: () => false,
};
for (const [action, question] of Object.entries(QUESTIONS)) {
  byId(action).addEventListener("click", async () => {
    if (!question() || confirm(question())) await post(`${path}/${action}`);
  });
}
byId("export").addEventListener("click", async () => location.assign(jobUrl(await post("/jobs/export", { cell: name }))));
byId("ranges").addEventListener("click", ({ target }) => target.value && choose(target.value));
byId("checks-csv").href = url(`${path}/checks.csv`);
document.title = `${name} · ${document.title}`;
choose("all");

let updating = false;
get(path).then(
  () => watchBench(async ({ cells: [next], events }) => {
    if (updating) return; // on a slow link, skip a state instead of queueing requests
    updating = true;
    await update(next, `${events.at(-1)?.id} ${next.step === "connecting"}`).finally(() => (updating = false));
  }, name),
  (error) => fill(document.querySelector("main"), el("div", { class: "panel empty" }, el("b", {}, "No such cell"), error.message)),
);
