// The table of links, near misses and changes.

import { byId, dialog, empty, h, number, segments, show } from "./dom.js";
import { histogram } from "./histogram.js";
import { badges, bar, lastPart, pairView } from "./pair.js";
import { act, app, get, post } from "./server.js";

const query = { show: "links", search: "", page: 0, lowest_first: false };
const NOTHING = {
  links: ["No links", "Loosen a threshold, or look at the near misses."],
  near: ["No near misses", "No other pair comes close to being a link."],
  gained: ["Nothing gained", "Links that the saved rule does not find appear here when you edit it."],
  lost: ["Nothing lost", "Links that only the saved rule finds appear here when you edit it."],
};

const choose = (change) => act(() => Object.assign(query, { page: 0 }, change));

function open({ source, target }) {
  const judge = (verdict) => () => act(async () => {
    byId("dialog").close();
    app.state = await post("verdict", { source, target, verdict });
  });
  act(async () => dialog("Pair", pairView(await get("pair", { source, target })),
    h("div.row", h("span.spacer"), h("button.bad", { onclick: judge("reject") }, "Reject"), h("button.good", { onclick: judge("accept") }, "Accept"))));
}

function line(row, at) {
  const entity = (role) => h("td", h("div.label", row[`${role}_label`] ?? lastPart(row[role])), h("div.iri", row[role]));
  const onkeydown = (event) => {
    if (event.key === "Enter") open(row);
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    if (step) byId(`row-${at + step}`)?.focus();
    if (step || event.key === "Enter") event.preventDefault();
  };
  return h("tr", { id: `row-${at}`, tabindex: 0, onclick: () => open(row), onkeydown },
    entity("source"), entity("target"), h("td", bar(row.confidence)), h("td", badges(row)));
}

function table({ total, page, size, rows }) {
  if (!total) {
    const [title, hint] = query.search ? ["Nothing found", "No pair in this list has all of those words."] : NOTHING[query.show];
    return empty(title, h("p", hint));
  }
  const order = h("button.quiet", { id: "order", onclick: () => choose({ lowest_first: !query.lowest_first }) }, `Confidence ${query.lowest_first ? "↑" : "↓"}`);
  const turn = (label, to) => h("button", { id: label.toLowerCase(), disabled: to < 0 || to * size >= total, onclick: () => choose({ page: to }) }, label);
  return [
    h("table.card", h("thead", h("tr", h("th", "Source"), h("th", "Target"), h("th.confidence", order), h("th.status", "Status"))), h("tbody", rows.map(line))),
    h("div.row", h("span.muted", `${number(page * size + 1)}–${number(page * size + rows.length)} of ${number(total)}`), h("span.spacer"), turn("Previous", page - 1), turn("Next", page + 1)),
  ];
}

// It is made once, so that drawing the table does not disturb typing.
const search = h("input", {
  id: "search", type: "search", placeholder: "Search values and IRIs", "aria-label": "Search",
  oninput: () => choose({ search: search.value }),
});

export async function renderLinks(view) {
  const { counts, warnings, histogram: bins } = app.state.scoring;
  const found = await get("links", query);
  const tabs = [["links", "Links"], ["near", "Near misses"], ["gained", "Gained"], ["lost", "Lost"]];
  const options = tabs.map(([name, text]) => [name, [text, h(`span.count.${counts[name] ? name : ""}`, number(counts[name]))]]);
  show(view, warnings.map((warning) => h("p.warning", warning)), histogram(bins),
    h("div.row", segments("show", options, query.show, (name) => choose({ show: name })), h("span.spacer"), search), table(found));
}
