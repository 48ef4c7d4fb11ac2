// Talks to the workbench, and holds the last state that it sent.

import { byId, h, show } from "./dom.js";

const STAGES = {
  load: "loading files", read: "reading values", transform: "transforming values", match: "scoring pairs",
  near: "finding near misses", select: "sorting links", write: "writing", learn: "fitting the rule",
};
// Work that ends sooner gets no progress bar, which would only flicker.
const QUICK_MS = 300;

export const app = { state: null, operators: null, render: () => {} };

function token() {
  const given = new URLSearchParams(location.hash.slice(1)).get("token");
  if (given) {
    sessionStorage.setItem("token", given);
    history.replaceState(null, "", "/");
  }
  return sessionStorage.getItem("token") ?? "";
}

async function request(path, options = {}) {
  const headers = { "X-Token": token(), "Content-Type": "application/json" };
  const response = await fetch(`/api/${path}`, { ...options, headers }).catch(() => {
    throw new Error("The workbench does not answer. Is it still running in your terminal?");
  });
  if (response.ok) return response;
  const { error } = await response.json().catch(() => ({}));
  throw new Error(error ?? `The workbench refused the request (HTTP ${response.status}).`);
}

export const get = async (path, query = {}) => (await request(`${path}?${new URLSearchParams(query)}`)).json();
export const post = async (path, body = {}) => (await request(path, { method: "POST", body: JSON.stringify(body) })).json();

export async function download(what, name) {
  const href = URL.createObjectURL(await (await request(`download?what=${what}`)).blob());
  h("a", { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60_000);
}

export function notify(message, ...actions) {
  const notice = byId("notice");
  notice.hidden = !message;
  const close = h("button.quiet", { "aria-label": "Dismiss", onclick: () => notify(null) }, "✕");
  show(notice, message && [h("span", message), h("span.spacer"), actions, close]);
}

/** Waits for the running job, and gives it. */
export async function finished() {
  const started = performance.now();
  let job = await get("job");
  try {
    while (job.state === "running" || job.state === "cancelling") {
      const isLong = performance.now() - started > QUICK_MS;
      byId("job").hidden = !isLong;
      byId("job-text").textContent = `${job.title}: ${job.state === "cancelling" ? "cancelling" : STAGES[job.stage] ?? "starting"}…`;
      byId("cancel").disabled = job.state === "cancelling" || job.stage === "write";
      if (job.share === null) byId("job-share").removeAttribute("value");
      else byId("job-share").value = job.share;
      await new Promise((resolve) => setTimeout(resolve, isLong ? 200 : 30));
      job = await get("job");
    }
  } finally {
    byId("job").hidden = true;
  }
  app.state = await get("state");
  return job;
}

let last = Promise.resolve();

/** Runs actions one after the other, shows what goes wrong, and draws the page again. */
export function act(action) {
  last = last.then(async () => {
    notify(null);
    document.body.setAttribute("aria-busy", "true");
    try {
      await action();
    } catch (error) {
      notify(error.message);
    }
    await app.render().catch((error) => notify(error.message));
    document.body.removeAttribute("aria-busy");
  });
  return last;
}

/** Starts a job. Gives its result, or undefined if it was cancelled. */
export async function work(path, body) {
  await post(path, body);
  const job = await finished();
  if (job.state === "failed" && app.state.scoring) throw new Error(job.error);
  return job.state === "done" ? job.result : undefined;
}
