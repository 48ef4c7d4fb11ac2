// Two entities side by side, and the score of each part of the rule.

import { h } from "./dom.js";

export const lastPart = (iri) => iri.replace(/[/#]+$/, "").split(/[/#]/).pop();

/** From the middle to the right for a positive score, and to the left for a negative one. */
export function bar(score) {
  if (score === null) return h("span.score", h("span.bar"), h("span.muted", "none"));
  const style = { width: `${Math.max(2, 50 * Math.min(1, Math.abs(score)))}%` };
  return h("span.score", h("span.bar", h(score < 0 ? "i.negative" : "i", { style })), h("span", score.toFixed(2).replace("-", "−")));
}

export function badges(row) {
  const verdict = { true: h("span.badge.good", "accepted"), false: h("span.badge.bad", "rejected") }[row.is_match];
  return [row.change && h(`span.badge.${row.change === "gained" ? "good" : "bad"}`, row.change), verdict];
}

function values(marked) {
  const piece = ([text, differs]) => (differs ? h("mark", text) : text);
  return marked.length ? marked.map((pieces) => h("div.value", pieces.map(piece))) : h("div.muted", "no value");
}

function explanation(node) {
  const line = h("div.row", h("span", h("b", node.label), " ", h("span.muted", node.text)), h("span.spacer"), !node.is_input && bar(node.score));
  const below = node.children.length > 0 && h("div.branch", node.children.map(explanation));
  return h(node.is_input ? "div.step.small" : "div.step", line, node.notes.map((note) => h("div.note", note)), below);
}

export function pairView(pair) {
  const { row } = pair;
  const heading = (role) => h(`div.entity.${role}`, h("span.side", role), h("h3", row?.[`${role}_label`] ?? lastPart(pair[role])), h("div.iri", pair[role]));
  const compared = pair.compared.map((each) => [0, 1].map((side) => h("div.cell", h("div.iri", each.paths[side]), values(each.values[side]))));
  const facts = (found) => h("dl", found.map(([name, value]) => [h("dt", name), h("dd", value)]));
  const status = row?.is_link ? "Linked" : pair.tree?.score >= 0 && row?.confidence >= pair.level ? "Lost to the filter" : "Not linked";
  return h("div.pair",
    h("div.sides", heading("source"), heading("target"), compared),
    h("details", h("summary", "All properties"), h("div.sides", pair.facts.map(facts))),
    h("div.row", h("h2", status), row && badges(row)),
    pair.tree ? explanation(pair.tree) : h("p.muted", "These two are not among the entities that were read."));
}
