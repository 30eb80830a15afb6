import { element } from "./dom.js";
import type { Mark } from "./map/drawing.js";

export function markKey(label: string, shape: Mark["shape"], fill: string, outline = fill): HTMLElement {
  const swatch = element("i", { class: shape, style: `background: ${fill}; border-color: ${outline}` });
  return element("span", {}, swatch, label);
}

export function lineKey(label: string, colour: string, style: string, cross = ""): HTMLElement {
  return element("span", {}, element("i", { class: "line", style: `border-top: ${style} ${colour}` }, cross), label);
}

export function rampKey(label: string, ramp: string[], low: string, high: string): HTMLElement {
  const swatch = element("i", { class: "ramp", style: `background: linear-gradient(to right, ${ramp.join()})` });
  return element("span", {}, `${label} ${low}`, swatch, high);
}
