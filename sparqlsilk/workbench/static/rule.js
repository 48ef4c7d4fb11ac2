// The rule as a tree of controls.

import { byId, dialog, field, h, show } from "./dom.js";
import { act, app, work } from "./server.js";

const OPERATOR = { Aggregate: "type", Compare: "metric", TransformInput: "function" };
const TITLES = { type: "Aggregator", metric: "Measure", function: "Transform" };

function edit(change) {
  // Other edits can give a node another place.
  if (!["set", "param", "filter"].includes(change.kind)) earlierParams.clear();
  return act(() => work("edit", change));
}

const idOf = (node, name) => `rule-${node.at.join("-")}-${name}`;
const definition = (attribute, id) => app.operators[attribute].find((operator) => operator.id === id);

function options(attribute, chosen) {
  const known = app.operators[attribute];
  const all = chosen && !definition(attribute, chosen) ? [{ id: chosen }, ...known] : known;
  return all.map(({ id, about }) => h("option", { value: id, title: about, selected: id === chosen }, id));
}

/** A dialog with a form. `onsubmit` gets the values of its named controls. */
function ask(title, verb, content, onsubmit) {
  const submit = (event) => {
    event.preventDefault();
    byId("dialog").close();
    onsubmit(Object.fromEntries(new FormData(event.target)));
  };
  dialog(title, h("form.stack", { onsubmit: submit }, content, h("div.row", h("span.spacer"), h("button.primary", verb))));
}

/** Asks for the parameters that have no default, if there are any. */
function withParams(attribute, id, then) {
  const { about, params } = definition(attribute, id);
  const needed = Object.keys(params).filter((name) => params[name] === null);
  if (!needed.length) return then({});
  const fields = needed.map((name, at) => field(name, h("input", { name, autofocus: at ? null : "" })));
  ask(id, "Apply", [h("p.muted", about), fields], then);
}

// So that trying another operator and going back loses no parameter.
const earlierParams = new Map();

function operatorChoice(node) {
  const name = OPERATOR[node.tag];
  const chosen = node.attributes[name];
  const onchange = ({ target }) => {
    const value = target.value;
    target.value = chosen;
    const apply = (params) => edit({ kind: "set", at: node.at, name, value, params });
    earlierParams.set(idOf(node, chosen), node.params);
    if (earlierParams.has(idOf(node, value))) apply(earlierParams.get(idOf(node, value)));
    else withParams(name, value, apply);
  };
  const about = definition(name, chosen)?.about;
  return h("select.operator", { id: idOf(node, name), "aria-label": TITLES[name], title: about, onchange }, options(name, chosen));
}

function numberField(label, id, value, placeholder, onchange) {
  return field(label, h("input", { id, type: "number", step: "any", min: 0, value: value ?? "", placeholder, onchange }));
}

function checkbox(label, id, value, onchange) {
  const changed = ({ target }) => onchange({ target: { value: target.checked ? "true" : "" } });
  return h("label.check", h("input", { id, type: "checkbox", checked: ["true", "1"].includes(value), onchange: changed }), label);
}

function settings(node) {
  const setter = (name) => ({ target }) => edit({ kind: "set", at: node.at, name, value: target.value });
  const control = (make, label, name, ...rest) => make(label, idOf(node, name), node.attributes[name], ...rest, setter(name));
  const isChild = node.at.length > 1;
  return h("div.row.settings",
    node.tag === "Compare" && (app.state.dialect !== "2.3" || "threshold" in node.attributes) && control(numberField, "Threshold", "threshold", "0"),
    isChild && control(numberField, "Weight", "weight", "1"),
    isChild && app.state.dialect !== "3" && control(checkbox, "Required", "required"));
}

function params(node) {
  const defaults = definition(OPERATOR[node.tag], node.attributes[OPERATOR[node.tag]])?.params ?? {};
  const input = (name) => field(name, h("input", {
    id: idOf(node, `param-${name}`), value: node.params[name] ?? "", placeholder: defaults[name] ?? "",
    onchange: ({ target }) => edit({ kind: "param", at: node.at, name, value: target.value }),
  }));
  const names = Object.keys({ ...defaults, ...node.params });
  const given = Object.entries(node.params).map(([name, value]) => `${name} = “${value}”`).join(", ");
  const isOpen = document.activeElement.id.startsWith(idOf(node, "param-"));
  return names.length > 0 && h("details", { open: isOpen ? "" : null }, h("summary", given || "Parameters"), h("div.row.params", names.map(input)));
}

function remove(node, label) {
  return h("button.quiet", { "aria-label": label, title: label, onclick: () => edit({ kind: "remove", at: node.at }) }, "✕");
}

function addTransform(node) {
  const submit = ({ name }) => withParams("function", name, (params) => edit({ kind: "wrap", at: node.at, name, params }));
  const choice = field("Transform", h("select", { name: "name", autofocus: "" }, options("function", "lowerCase")));
  const onclick = () => ask("Add a transform", "Add", choice, submit);
  return h("button.quiet", { id: idOf(node, "wrap"), "aria-label": "Add a transform", title: "Add a transform", onclick }, "+");
}

function input(node, side, isOutermost) {
  const add = isOutermost && addTransform(node);
  if (node.tag === "Input") {
    const onchange = ({ target }) => edit({ kind: "set", at: node.at, name: "path", value: target.value });
    const attributes = { id: idOf(node, "path"), list: `paths-${side}`, "aria-label": "Path", spellcheck: false, onchange };
    return h("div.row", h("input.path", attributes, { value: node.attributes.path }), add);
  }
  return h("div", h("div.row", operatorChoice(node), h("span.spacer"), remove(node, "Remove the transform"), add), params(node),
    h("div.branch", node.children.map((child) => input(child, side, false))));
}

function addComparison(node) {
  const path = (label, name, side) => field(label, h("input.path", { name, list: `paths-${side}`, required: "", placeholder: app.state.paths[side][0] }));
  const onclick = () => ask("Add a comparison", "Add", [
    path("Source path", "source", 0), path("Target path", "target", 1),
    field("Measure", h("select", { name: "metric" }, options("metric", "levenshtein"))),
    app.state.dialect !== "2.3" && field("Threshold", h("input", { name: "threshold", type: "number", step: "any", min: 0, value: "0.2" })),
  ], (params) => edit({ kind: "add", at: node.at, params }));
  return h("button.add", { id: idOf(node, "add"), onclick }, "+ Add a comparison");
}

const firstPath = (node) => node.attributes.path ?? (node.children.length ? firstPath(node.children[0]) : "");

function tree(node) {
  const isRoot = node.at.length === 1;
  const head = h("div.row", operatorChoice(node), h("span.spacer"), !isRoot && remove(node, `Remove the ${node.tag === "Compare" ? "comparison" : "group"}`));
  if (node.tag === "Aggregate") {
    return h("div.aggregate", head, settings(node), params(node), h("div.branch", node.children.map(tree), addComparison(node)));
  }
  const isSwapped = /^\?(\w+)/.exec(firstPath(node.children[0]))?.[1] === app.state.rule.variables[1] && new Set(app.state.rule.variables).size > 1;
  const inputs = node.children.map((child, at) => {
    const side = isSwapped ? 1 - at : at;
    return h(`div.input.${side ? "target" : "source"}`, h("span.side", side ? "Target" : "Source"), input(child, side, true));
  });
  return [h("div.card.compare", head, settings(node), params(node), inputs), isRoot && addComparison(node)];
}

function filter(given) {
  const control = (make, label, name, ...rest) =>
    make(label, `filter-${name}`, given[name], ...rest, ({ target }) => edit({ kind: "filter", name, value: target.value }));
  return h("div.card",
    h("div.row.settings", control(numberField, "Least confidence", "threshold", "0"), control(numberField, "Limit", "limit", "none")),
    h("div.row.settings", control(checkbox, "One-to-one", "oneToOne"), control(checkbox, "Limit per target", "perTarget"), control(checkbox, "Dedupe", "dedupe")));
}

let drawn = "";

export function renderRule() {
  const { rule, paths } = app.state;
  // Drawing an unchanged rule again would lose what is being typed, unless an edit was refused.
  const now = JSON.stringify([rule, paths]);
  if (now === drawn && byId("notice").hidden && app.state.job.state !== "cancelled") return;
  drawn = now;
  const lists = paths.map((found, side) => h("datalist", { id: `paths-${side}` }, found.map((value) => h("option", { value }))));
  show(byId("rule"), h("h2", "Rule"), tree(rule.root), h("h2", "Filter"), filter(rule.filter), lists);
}
