// Judging one pair after another, and learning from the verdicts.

import { byId, counted, dialog, empty, h, number, percent, segments, show } from "./dom.js";
import { pairView } from "./pair.js";
import { act, app, get, post, work } from "./server.js";

let order = "random";
// The pair on the screen, and one that an undo has brought back.
let shown = null;
let returned = null;

function judge(verdict) {
  // A key that is pressed before the next pair is drawn must not judge it unseen.
  const pair = shown;
  shown = null;
  if (pair) act(async () => (app.state = await post("verdict", { ...pair, verdict, drawn: order })));
}

function undo() {
  act(async () => {
    app.state = await post("undo-verdict");
    if (app.state.undone) returned = { source: app.state.undone[0], target: app.state.undone[1] };
  });
}

export const reviewKeys = { a: () => judge("accept"), r: () => judge("reject"), s: () => judge("skip"), u: undo };

function proposal({ given, learned, diff }) {
  const figures = (name, quality) => h("tr", h("th", name), ["precision", "recall", "f1"].map((key) => h("td", quality[key].toFixed(3))));
  const apply = () => act(() => (byId("dialog").close(), work("apply-learned")));
  const line = (text) => h(`div.${{ "+": "added", "-": "removed" }[text[0]] ?? "muted"}`, text);
  dialog(diff.length ? "Proposed change" : "The rule is already as good",
    h("table.figures", h("tr", ["On your verdicts", "Precision", "Recall", "F1"].map((name) => h("th", name))), figures("This rule", given), figures("Learned, cross-validated", learned)),
    diff.length > 0
      ? [h("pre.diff", { tabindex: 0 }, diff.map(line)), h("div.row", h("span.muted", "Nothing is saved until you press Save."), h("span.spacer"), h("button.primary", { onclick: apply }, "Use this rule"))]
      : h("p.muted", "Learning found no better rule. More verdicts on doubtful pairs may help."));
}

function learn() {
  act(async () => {
    const result = await work("learn");
    if (result) proposal(result);
  });
}

function figures({ precision, interval, sampled, accepted, rejected }) {
  const figure = (label, value, note) => h("div.figure", h("span.muted", label), h("strong", value), h("span.muted", note));
  const canLearn = app.state.dialect === "2.7";
  const needs = canLearn ? "Takes at least three accepted pairs" : "For this dialect, use the learn command";
  const spread = `95% interval ${interval.map(percent).join(" to ")}, from ${counted(sampled, "link")}`;
  return h("div.card.row.totals", { id: "totals" },
    figure("Precision", sampled ? percent(precision) : "–", sampled ? spread : "Judge a random sample to see it"),
    figure("Verdicts", number(accepted + rejected), `${number(accepted)} accepted, ${number(rejected)} rejected`),
    h("span.spacer"),
    h("button", { id: "learn", disabled: accepted < 3 || !canLearn, title: needs, onclick: learn }, "Learn from verdicts"));
}

export async function renderReview(view) {
  const { left, next } = await get("next", { order });
  const chosen = returned ?? next;
  returned = null;
  const pair = chosen && (await get("pair", chosen));
  const key = (name, label, letter, disabled) =>
    h(`button.${name}`, { id: label.toLowerCase(), disabled, onclick: reviewKeys[letter] }, label, h("kbd", letter.toUpperCase()));
  const orders = segments("order", [["random", "Random sample"], ["doubtful", "Most doubtful first"]], order, (name) => act(() => (order = name)));
  show(view, figures(app.state.review),
    h("div.row.sticky", orders, h("span.muted", `${number(left)} left`), h("span.spacer"),
      key("", "Undo", "u", !app.state.can_undo_verdict), key("", "Skip", "s", !pair), key("bad", "Reject", "r", !pair), key("good", "Accept", "a", !pair)),
    pair ? h("div.card", pairView(pair)) : empty("Nothing left to judge", h("p", "Every pair in this order has a verdict, or the rule finds none.")),
    h("p.muted", `Each verdict is saved at once to ${app.state.verdict_file}.`));
  shown = chosen;
}
