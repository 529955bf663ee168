// The bench page: a tile for each channel, the finished cells and the latest events.

import { get, watchBench } from "./api.js";
import { linear, pathThrough } from "./chart.js";
import { byId, cellUrl, el, eventItem, figure, fill, patch, simulatedTag, stateOf, statePill, svg, table } from "./dom.js";
import { NONE, count, duration, life, number, percent, quantity, sentence, stress, volts, words } from "./format.js";
import "./plan.js";

const MANY_CHANNELS = 24;
const MIN_WALL_ZOOM = 0.55;
const needsAttention = (cell) => ["faulted", "interrupted", "connecting"].includes(stateOf(cell));

/** Retention so far, and its forecast down to the end of life. */
function sparkline({ trend, forecast, end_of_life: end }) {
  const frame = { class: "spark", viewBox: "0 0 200 40", preserveAspectRatio: "none", "aria-hidden": true };
  const threshold = svg("path", { class: "trace threshold", d: "M0 40H200" });
  if (trend.length < 2) return svg("svg", frame, threshold);
  const last = trend.at(-1);
  const x = linear([0, Math.max(last[0], forecast?.life_s ?? 0)], 0, 200);
  const scale = linear([end, Math.max(1, ...trend.map(([, retention]) => retention))], 40, 0);
  const y = (retention) => scale(Math.max(retention, end));
  const past = pathThrough(trend, x, y);
  return svg("svg", frame, threshold,
    svg("path", { class: "area", d: `${past}V40H0Z` }),
    svg("path", { class: "trace", d: past }),
    forecast?.cause === "retention" && svg("path", { class: "trace ahead", d: pathThrough([last, [forecast.life_s, end]], x, y) }));
}

function tile(cell) {
  const fact = (label, value) => el("div", {}, el("dt", {}, label), el("dd", {}, value));
  const row = (...children) => el("div", { class: "row" }, children);
  const state = stateOf(cell);
  return el("a", { class: "channel", href: cellUrl(cell.cell), "data-state": state },
    row(el("h3", { title: cell.cell }, cell.cell),
      statePill(state, words(cell.step || state))),
    row(el("span", { class: "hint" }, stress(cell)), simulatedTag(cell.simulated)),
    state === "running"
      ? row(el("span", { class: "voltage" }, volts(cell.voltage_v, 4)),
        el("span", { class: "current" }, quantity(cell.current_a, "A")))
      : el("p", { class: "reason" }, sentence(cell.reason || "waiting for the instrument")),
    sparkline(cell),
    el("dl", {},
      fact("Retention", percent(cell.retention)),
      fact("Floated", duration(cell.stress_time_s)),
      fact("Predicted life", cell.forecast ? `≈ ${duration(cell.forecast.life_s)}` : NONE)));
}

function summary(active, finished, failed) {
  const running = active.filter((cell) => stateOf(cell) === "running");
  const troubled = active.filter(needsAttention);
  const left = (cell) => Math.max(cell.forecast.life_s - cell.stress_time_s, 0);
  const [next] = running.filter((cell) => cell.forecast).sort((a, b) => left(a) - left(b));
  const simulated = active.filter((cell) => cell.simulated).length;
  return [
    figure("Running", number(running.length),
      `of ${count(active.length, "channel")}${simulated ? `, ${simulated} simulated` : ""}`),
    figure("Need attention", number(troubled.length),
      troubled.slice(0, 4).map((cell) => cell.cell).join(", ") || "No fault or interruption", troubled.length > 0),
    figure("Next end of life", next ? `≈ ${duration(left(next))}` : NONE,
      next ? `more at float, for ${next.cell}` : "No forecast yet"),
    figure("Finished", number(finished), `of ${count(active.length + finished, "cell")}, ${number(failed)} at end of life`),
  ];
}

const finishedTable = (cells) =>
  table(["Cell", "State", "Run", "Stress", "Retention", "Life"],
    cells.map((cell) => [
      [el("a", { href: cellUrl(cell.cell) }, cell.cell), simulatedTag(cell.simulated)],
      statePill(cell.state), cell.run, stress(cell) || NONE, percent(cell.retention), life(cell),
    ]), [0, 0, 0, 1, 1, 1]);

/** Nobody scrolls a wall screen, so take the largest size at which every tile shows. */
function fitTheWall() {
  const root = document.documentElement;
  if (!root.classList.contains("wall")) return;
  for (let zoom = 1.3; zoom >= MIN_WALL_ZOOM; zoom -= 0.025) {
    root.style.setProperty("--zoom", zoom);
    if (byId("channels").getBoundingClientRect().bottom + scrollY < innerHeight - 16) break;
  }
}

addEventListener("resize", fitTheWall);
byId("show-all").addEventListener("click", async () => {
  const finished = (await get("/cells")).filter((cell) => cell.finished);
  fill(byId("all-table"), finishedTable(finished.reverse()));
  byId("all-dialog").showModal();
});
byId("close-all").addEventListener("click", () => byId("all-dialog").close());
let layout;
watchBench(({ cells, finished_count, failed_count, events }) => {
  const active = cells.filter((cell) => !cell.finished);
  const finished = cells.filter((cell) => cell.finished).reverse();
  patch(byId("summary"), summary(active, finished_count, failed_count));
  byId("channels").classList.toggle("many", active.length > MANY_CHANNELS);
  patch(byId("channels"), active.map(tile));
  byId("idle").hidden = active.length > 0;
  byId("finished").hidden = finished.length === 0;
  byId("show-all").hidden = finished.length === finished_count;
  patch(byId("finished-table"), finishedTable(finished));
  patch(byId("events"), events.length === 0 && el("li", { class: "hint" }, "Nothing has happened yet."),
    events.reverse().map((event) =>
      eventItem(event, el("a", { href: cellUrl(event.cell) }, el("b", {}, event.cell)),
        event.others > 0 && el("span", { class: "hint" }, `+${event.others}`), words(event.kind))));
  const states = active.map(stateOf).join();
  if (states !== layout) fitTheWall();
  layout = states;
});
