// The dialog that checks and starts a plan.

import { filePath, get, post, send } from "./api.js";
import { byId, el, fill, notice, simulatedTag, table } from "./dom.js";
import { bytes, count, duration, number } from "./format.js";

const [dialog, stored, text, verdict] = ["dialog", "stored", "text", "verdict"].map((name) => byId(`plan-${name}`));

/** Show a file or a response, in any of the encodings that Windows editors save. */
async function load(file) {
  const data = new Uint8Array(await file.arrayBuffer());
  const encoding = { 0xff: "utf-16le", 0xfe: "utf-16be" }[data[0]] ?? "utf-8";
  try {
    text.value = new TextDecoder(encoding, { fatal: true }).decode(data);
  } catch {
    text.value = new TextDecoder("windows-1252").decode(data);
  }
  fill(verdict);
}

/** A refusal is shown in the dialog, beside the text that it is about. */
function onClick(id, action) {
  byId(id).addEventListener("click", async ({ target }) => {
    target.disabled = true;
    fill(verdict);
    await action().catch((error) => fill(verdict, el("p", { class: "error" }, error.message)));
    target.disabled = false;
  });
}

onClick("check-plan", async () => {
  const { channels, warnings } = await post("/plans/validate", text.value);
  fill(verdict,
    el("p", { class: "success" }, `This plan can run, on ${count(channels.length, "channel")}. No cell has been touched.`),
    warnings.map(notice),
    table(["Cell", "Instrument", "Floats for", "Checks", "Takes", "Data"],
      channels.map((each) => [
        each.cell, each.address ?? simulatedTag(true), duration(each.stress_time_s), number(each.checks),
        each.real_time_s ? duration(each.real_time_s) : "Moments", bytes(each.size_bytes),
      ]), [0, 0, 1, 1, 1, 1], "At most, if no cell wears out"));
});
onClick("start-plan", async () => {
  await post("/plans", text.value);
  dialog.close();
});
byId("open-plan").addEventListener("click", async () => {
  const plans = (await get("/documents")).filter(({ kind }) => kind === "plan");
  fill(stored, new Option("Choose a plan", ""), plans.map(({ file, name }) => new Option(name ? `${name} (${file})` : file, file)));
  fill(verdict);
  dialog.showModal();
});
byId("open-plan").disabled = false;
byId("close-plan").addEventListener("click", () => dialog.close());
stored.addEventListener("change", async () => stored.value && load(await send("GET", filePath(stored.value))));
text.addEventListener("input", () => fill(verdict));
byId("plan-file").addEventListener("change", ({ target: { files: [file] } }) => file && load(file));
