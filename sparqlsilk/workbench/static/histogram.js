// Links and near misses by confidence, with the outputs' bands.

import { counted, h, number } from "./dom.js";

const [WIDTH, LEFT, TOP, BASE] = [900, 14, 24, 112];

export function histogram({ lowest, width, links, near, level, bands }) {
  const x = (confidence) => LEFT + ((WIDTH - 2 * LEFT) * (confidence - lowest)) / (1 - lowest);
  // By the square root, so that the few doubtful links stay visible beside the many sure ones.
  const tallest = Math.sqrt(Math.max(1, ...links.map((count, at) => count + near[at])));
  const y = (count) => BASE - ((BASE - TOP - 12) * Math.sqrt(count)) / tallest;
  const bars = links.map((count, at) => {
    const from = lowest + at * width;
    const box = (top) => ({ x: x(from) + 1.5, width: x(from + width) - x(from) - 3, y: y(top), height: BASE - y(top), rx: 2 });
    const title = () => h("title", `${from.toFixed(2)} to ${(from + width).toFixed(2)}: ${counted(count, "link")}, ${number(near[at])} near`);
    return [near[at] > 0 && h("rect.near", box(count + near[at]), title()), count > 0 && h("rect.link", box(count), title())];
  });
  const marked = bands.map((band) => [
    h("rect.band", { x: x(band.from) + 1, width: Math.max(0, x(band.to) - x(band.from) - 2), y: 2, height: BASE - 2, rx: 4 }),
    h("text", { x: (x(band.from) + x(band.to)) / 2, y: 16 }, band.name),
  ]);
  const ticks = Array.from({ length: 11 }, (_, step) => lowest + (step * (1 - lowest)) / 10);
  return h("figure.card",
    h("svg", { viewBox: `0 0 ${WIDTH} ${BASE + 20}`, role: "img", "aria-label": "Histogram of confidence" },
      marked, bars,
      h("line.axis", { x1: LEFT, x2: WIDTH - LEFT, y1: BASE, y2: BASE }),
      h("line.level", { x1: x(level), x2: x(level), y1: 4, y2: BASE }),
      ticks.map((tick) => h("text", { x: x(tick), y: BASE + 16 }, tick.toFixed(1).replace("-", "−")))),
    h("figcaption.row", h("span.key.link", "Links"), h("span.key.near", "Near misses"), h("span.key.level", "Least confidence"),
      bands.length > 0 && h("span.key.band", "Output bands")));
}
