// Talking to the service, and telling the user when that fails.

import { byId } from "./dom.js";
import { dateTime } from "./format.js";

const ROOT = "/api/v1";
const SILENCE_MS = 6000;

export const cellPath = (name) => `/cells/${encodeURIComponent(name)}`;
export const filePath = (name) => `/files/${name.split("/").map(encodeURIComponent).join("/")}`;
export const url = (path) => ROOT + path;

/** `body` goes as it is if it is text or a file, and else as JSON. */
export async function send(method, path, body) {
  const raw = body === undefined || typeof body === "string" || body instanceof Blob;
  const options = raw ? { body } : { body: JSON.stringify(body), headers: { "Content-Type": "application/json" } };
  const response = await fetch(url(path), { method, ...options }).catch(() => {
    throw new Error("The service does not answer.");
  });
  if (response.status === 401) location.reload();
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw Object.assign(new Error(error?.message ?? response.statusText), { code: error?.code });
}

export const get = async (path) => (await send("GET", path)).json();
export const post = async (path, body) => (await send("POST", path, body)).json();

/** Call `show` with each state of the bench. Old values must never pass for live ones. */
export function watchBench(show, cell) {
  let source;
  let heard = Date.now();
  let opened;
  const connect = () => {
    source?.close();
    // A browser allows six connections to a host, so hidden tabs give theirs back.
    if (document.hidden) return;
    opened = Date.now();
    source = new EventSource(url(`/bench/stream${cell ? `?${new URLSearchParams({ cell })}` : ""}`));
    source.addEventListener("bench", ({ data }) => {
      heard = Date.now();
      warn(null);
      show(JSON.parse(data));
    });
  };
  const warn = (problem) => {
    byId("offline").textContent = problem ?? "";
    byId("offline").hidden = !problem;
    byId("live").hidden = Boolean(problem);
  };
  setInterval(() => {
    if (document.hidden || Date.now() - Math.max(heard, opened) < SILENCE_MS) return;
    warn(`No word from the service since ${dateTime(heard)}. These values are not live.`);
    get("/service").catch(() => {}); // leads to the sign-in page if the token has changed
    connect();
  }, 1000);
  document.addEventListener("visibilitychange", connect);
  connect();
}

let toastTimer;
addEventListener("unhandledrejection", ({ reason }) => {
  byId("toast").textContent = reason.message;
  byId("toast").hidden = false;
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => (byId("toast").hidden = true), 15000);
});
byId("toast").addEventListener("click", () => (byId("toast").hidden = true));
byId("sign-out").addEventListener("click", async () => {
  await fetch("/sign-in", { method: "DELETE" });
  location.assign("/");
});
