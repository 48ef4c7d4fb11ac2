// The frame of the page: header, tabs, keys, and what is shown before there are links.

import { byId, counted, empty, h, number, show } from "./dom.js";
import { renderLinks } from "./links.js";
import { renderPublish } from "./publish.js";
import { renderReview, reviewKeys } from "./review.js";
import { renderRule } from "./rule.js";
import { act, app, download, finished, get, notify, post, work } from "./server.js";

const VIEWS = { links: renderLinks, review: renderReview, publish: renderPublish };
let tab = "links";

function scope({ sides: [source, target] }) {
  const count = ({ read, total }, noun) => `${read < total ? `${number(read)} of ` : ""}${counted(total, noun)}`;
  const isSample = source.read < source.total || target.read < target.total;
  return `${isSample ? "A sample: " : ""}${count(source, "source")} × ${count(target, "target")}`;
}

function beforeLinks({ state, error }) {
  if (state === "running") return empty("Reading the data…");
  const retry = h("button.primary", { onclick: () => act(() => work("retry")) }, "Try again");
  return state === "failed" ? empty("No links could be found", h("p.error", error), retry) : empty("Cancelled", retry);
}

app.render = async () => {
  const { state } = app;
  if (!state) return show(byId("view"), empty("Not connected"));
  document.title = `${state.is_changed ? "• " : ""}${state.file} · sparqlsilk`;
  byId("title").textContent = state.file;
  byId("subtitle").textContent = `${state.interlink}${state.interlinks > 1 ? ` (one of ${state.interlinks}; --interlink picks another)` : ""} · Silk ${state.dialect} dialect`;
  byId("saved").textContent = state.is_changed ? "Unsaved changes" : "Saved";
  byId("save").disabled = !state.is_changed;
  byId("undo-edit").disabled = !state.can_undo_edit;
  byId("scope").textContent = state.scoring ? scope(state.scoring) : "";
  for (const name of Object.keys(VIEWS)) byId(`tab-${name}`).setAttribute("aria-selected", name === tab);
  renderRule();
  if (state.scoring) await VIEWS[tab](byId("view"));
  else show(byId("view"), beforeLinks(state.job));
};

function save() {
  // Leaving a field sends what was typed into it, which is then saved too.
  document.activeElement.blur();
  act(async () => {
    try {
      app.state = await post("save");
    } catch (error) {
      notify(error.message, h("button", { onclick: () => download("spec", app.state.file) }, "Download"));
    }
  });
}

function switchTheme() {
  const root = document.documentElement;
  const isDark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  root.dataset.theme = isDark ? "light" : "dark";
}

function onKey(event) {
  const isTyping = event.target.closest("input, select, dialog");
  if ((event.ctrlKey || event.metaKey) && event.key === "s") {
    event.preventDefault();
    save();
  } else if (!(isTyping || event.ctrlKey || event.metaKey || event.altKey || event.repeat)) {
    if (tab === "review") reviewKeys[event.key.toLowerCase()]?.();
    byId(`tab-${Object.keys(VIEWS)[event.key - 1]}`)?.click();
  }
}

for (const name of Object.keys(VIEWS)) byId(`tab-${name}`).addEventListener("click", () => act(() => (tab = name)));
byId("skip-rule").addEventListener("click", () => byId(`tab-${tab}`).focus());
byId("save").addEventListener("click", save);
byId("undo-edit").addEventListener("click", () => act(() => work("undo-edit")));
byId("cancel").addEventListener("click", () => post("cancel").catch((error) => notify(error.message)));
byId("theme").addEventListener("click", switchTheme);
document.addEventListener("keydown", onKey);
addEventListener("beforeunload", (event) => app.state?.is_changed && event.preventDefault());
addEventListener("hashchange", () => location.reload());

act(async () => {
  app.operators = await get("operators");
  app.state = await get("state");
  await app.render();
  await finished();
});
