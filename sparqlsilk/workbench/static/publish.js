// Writing the links of all the data to a graph or a file.

import { counted, field, h, show } from "./dom.js";
import { act, app, download, work } from "./server.js";

const FORMATS = { nt: "N-Triples", ttl: "Turtle", rdf: "Alignment", "sssom.tsv": "SSSOM", csv: "CSV", tsv: "TSV" };
const graph = h("input.path", { id: "graph", required: "", placeholder: "http://example.org/links", spellcheck: false });
const replace = h("input", { id: "replace", type: "checkbox" });
const format = h("select", { id: "format" }, Object.entries(FORMATS).map(([value, name]) => h("option", { value }, `${name} (.${value})`)));
let outcome = null;

const submitted = (action) => (event) => {
  event.preventDefault();
  act(async () => {
    outcome = null;
    outcome = (await action()) ?? "Cancelled. Nothing was written.";
  });
};

async function toGraph() {
  const result = await work("publish", { graph: graph.value, replace: replace.checked });
  return result && `Wrote ${counted(result.links, "link")} to <${graph.value.trim()}>.`;
}

async function toFile() {
  const result = await work("export", { extension: format.value });
  if (result) await download("links", `links.${format.value}`);
  return result && `Downloaded ${counted(result.links, "link")}.`;
}

export async function renderPublish(view) {
  const { store, review, scoring, is_changed } = app.state;
  const verdicts = `${counted(review.rejected, "rejected pair")} will be left out, and ${counted(review.accepted, "accepted pair")} kept or added.`;
  const intoStore = store
    ? [h("p.muted", `In ${store}`), field("Graph", graph), h("label.check", replace, "Also remove everything else from that graph"), h("div", h("button.primary", { id: "publish" }, "Publish"))]
    : h("p.muted", "Start the workbench with --endpoint URL or --store DIR to write to a named graph.");
  show(view,
    h("p", `The rule${is_changed ? ", with your unsaved edits," : ""} runs on all the data. ${verdicts}`),
    scoring.histogram.bands.length > 0 && h("p.warning", "Links of every confidence are written here. The confidence bands of the spec's outputs apply only to the link command."),
    outcome && h("p.success", { role: "status" }, outcome),
    h("div.sides.spaced",
      h("form.card.stack", { onsubmit: submitted(toGraph) }, h("h3", "To a named graph"), intoStore),
      h("form.card.stack", { onsubmit: submitted(toFile) }, h("h3", "As a file"), field("Format", format), h("div", h("button.primary", { id: "download" }, "Download")))));
}
