// One job on a page: its progress, and then its report's sections.

import { get, post, url } from "./api.js";
import { advisedFields, byId, cellUrl, el, figure, fill, notice, simulatedTag, statePill, table } from "./dom.js";
import { dateTime, life, number, percent, words } from "./format.js";

const POLL_MS = 400;
const LABELS = { "report.html": "Download report", "report.pdf": "PDF", "model.json": "model.json", "samples.csv": "Download CSV", "result.json": "JSON" };
const PAGES = { fit: "/analysis", adequacy: "/study", security: "/study" };
const BLOCKS = {
  text: ({ text }) => el("p", {}, text),
  notice,
  headline: ({ figures }) =>
    el("dl", { class: "figures" }, figures.map(([label, value, ...rest]) => figure(label, value, rest.join(" ")))),
  table: ({ header, rows, right, caption }) => table(header, rows, right, caption),
  plot: ({ image, caption, wide }) =>
    el("figure", { class: !wide && "half" },
      el("img", { src: image, alt: caption || "Plot" }), el("figcaption", { class: "hint" }, caption)),
};

export const jobUrl = (job) => `${PAGES[job.kind] ?? "/files"}#${job.id}`;
export const isActive = (job) => job.state === "queued" || job.state === "running";

const heading = (job, ...actions) =>
  el("div", { class: "heading" },
    el("div", {}, el("h2", {}, job.title, simulatedTag(job.simulated)),
      el("p", { class: "hint" }, `${words(job.state)} · ${dateTime(job.ended_at ?? job.created_at)}`)),
    el("div", { class: "actions" }, actions));

const section = ({ title, badge, blocks }) =>
  el("section", { class: "panel result" },
    el("h2", {}, title, badge && el("span", { class: "tag" }, words(badge))),
    blocks.map((block) => BLOCKS[block.kind](block)));

const importedCells = ({ cells, warnings }) => [
  table(["Cell", "Format", "Samples", "Checks", "Retention", "Life"],
    cells.map((cell) => [
      el("a", { href: cellUrl(cell.cell) }, cell.cell), cell.format,
      number(cell.sample_count), number(cell.check_count), percent(cell.retention), life(cell),
    ]), [0, 0, 1, 1, 1, 1]),
  cells.map(({ cell, understood }) => understood && el("p", { class: "hint" }, `${cell}: ${understood.summary}`)),
  warnings.map(notice),
];

async function outcome(job) {
  const problem = job.error && el("p", { class: "error" }, job.error.message);
  if (job.state !== "done") return el("div", { class: "panel" }, heading(job), problem);
  const links = [...new Set([...Object.keys(LABELS), ...job.outputs])]
    .filter((name) => job.outputs.includes(name) && name !== "sections.json")
    .map((name) => el("a", { class: "button", href: url(`/jobs/${job.id}/${encodeURIComponent(name)}`), download: "" }, LABELS[name] ?? name));
  const onward = job.outputs.includes("model.json") && el("a", { class: "button primary", href: `/study?fit=${job.id}` }, "Use in a study");
  const sections = job.outputs.includes("sections.json") ? await get(`/jobs/${job.id}/sections.json`) : [];
  const imported = job.kind === "import" && importedCells(await get(`/jobs/${job.id}/result.json`));
  return [el("div", { class: "panel" }, heading(job, links, onward), problem, imported), sections.map(section)];
}

/** Show the job that the address names after its #, to its end. `changed` hears of each new state. */
async function follow(changed) {
  const id = location.hash.slice(1);
  const [bar, stage] = [el("progress"), el("p", { class: "hint" })];
  const current = () => location.hash === `#${id}`;
  for (let state; id && current(); await new Promise((wake) => setTimeout(wake, POLL_MS))) {
    const job = await get(`/jobs/${encodeURIComponent(id)}`).catch((error) => {
      if (error.code) throw error; // with no code, the service is restarting and the job will go on
    });
    if (!job) continue;
    if (job.state !== state) {
      state = job.state;
      const cancel = el("button", { class: "operator danger", click: () => post(`/jobs/${id}/cancel`) }, "Cancel");
      const view = isActive(job) ? el("div", { class: "panel" }, heading(job, cancel), bar, stage) : await outcome(job);
      if (current()) fill(byId("job"), view);
      changed(job);
    }
    if (!isActive(job)) return;
    stage.textContent = job.stage || "Waiting for an earlier job";
    if (job.progress == null) bar.removeAttribute("value");
    else bar.value = job.progress;
  }
}

export function followJobs(changed) {
  addEventListener("hashchange", () => {
    byId("job").scrollIntoView({ block: "nearest" });
    follow(changed);
  });
  follow(changed);
}

/**
 * A page whose form starts jobs. `describe` gives the [kind, request] that the form asks for,
 * and `recall` puts a request back into the form, so that it matches the job on show.
 */
export async function runWorkspace(kinds, describe, recall, showLatest) {
  const listHistory = async () => {
    const jobs = (await get("/jobs")).filter((job) => kinds.includes(job.kind));
    byId("earlier").hidden = jobs.length === 0;
    fill(byId("history"), jobs.map((job) =>
      el("li", {}, el("a", { href: `#${job.id}`, "aria-current": location.hash === `#${job.id}` }, job.title,
        el("p", { class: "hint" }, dateTime(job.created_at),
          job.state !== "done" && statePill(job.state), simulatedTag(job.simulated))))));
    return jobs;
  };
  byId("form").addEventListener("submit", async (event) => {
    event.preventDefault();
    const [kind, request] = describe();
    location.hash = (await post(`/jobs/${kind}`, { ...request, ...advisedFields(event.target) })).id;
  });
  byId("submit").disabled = false;
  const [latest] = await listHistory();
  if (latest && showLatest && !location.hash) history.replaceState(null, "", `#${latest.id}`);
  let recalled;
  followJobs((job) => {
    if (job.id !== recalled && kinds.includes(job.kind)) recall(job.request);
    recalled = job.id;
    return listHistory();
  });
}
