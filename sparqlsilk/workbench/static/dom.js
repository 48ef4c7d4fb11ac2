// Builds elements. Text always becomes a text node, so a value from the data is never read as markup.

const SVG = new Set(["svg", "rect", "line", "text", "title"]);
const PROPERTIES = new Set(["value", "checked", "disabled", "selected"]);

/** `name` is a tag with classes, as in "span.muted". */
export function h(name, ...parts) {
  const [tag, ...classes] = name.split(".");
  const element = SVG.has(tag) ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
  element.classList.add(...classes.filter(Boolean));
  for (const part of parts.flat(Infinity)) {
    if (part instanceof Node || typeof part === "string") element.append(part);
    else if (part) Object.entries(part).forEach(([key, value]) => set(element, key, value));
  }
  return element;
}

function set(element, key, value) {
  if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
  else if (key === "style") Object.assign(element.style, value);
  else if (PROPERTIES.has(key)) element[key] = value;
  else if (value !== undefined && value !== null) element.setAttribute(key, value);
}

export const byId = (id) => document.getElementById(id);

/** Replaces the content, and gives the focus back to the control with the same id. */
export function show(parent, ...children) {
  const { id, selectionStart } = document.activeElement;
  parent.replaceChildren(...children.flat(Infinity).filter(Boolean));
  const focused = id && byId(id);
  if (focused && parent.contains(focused)) {
    focused.focus({ preventScroll: true });
    if (typeof selectionStart === "number") focused.setSelectionRange?.(selectionStart, selectionStart);
  }
}

export const number = (value) => value.toLocaleString("en");
export const counted = (value, noun) => `${number(value)} ${noun}${value === 1 ? "" : "s"}`;
export const percent = (share) => `${(100 * share).toFixed(1)}%`;
export const field = (label, control) => h("label.field", h("span", label), control);
export const empty = (title, ...rest) => h("div.empty", h("h3", title), rest);

/** Buttons of which one is chosen. `options` has [value, text] pairs. */
export function segments(name, options, chosen, onchoose) {
  const button = ([value, text]) =>
    h("button", { id: `${name}-${value}`, "aria-pressed": value === chosen, onclick: () => onchoose(value) }, text);
  return h("div.segments", { role: "group", "aria-label": name }, options.map(button));
}

export function dialog(title, ...content) {
  const box = byId("dialog");
  const close = h("button.quiet", { "aria-label": "Close", onclick: () => box.close() }, "✕");
  box.setAttribute("aria-label", title);
  show(box, h("div.row", h("h2", title), h("span.spacer"), close), content);
  if (!box.open) box.showModal();
  box.querySelector("[autofocus]")?.focus();
  return box;
}
