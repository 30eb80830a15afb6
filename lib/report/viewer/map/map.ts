import { select } from "d3-selection";
import { zoom, zoomIdentity, zoomTransform } from "d3-zoom";
import { button, element } from "../dom.js";
import { largest } from "../format.js";
import type { Drawing, Scene } from "./drawing.js";
import type { Position } from "./layout.js";
import { paint, pick } from "./paint.js";

const margin = 36;

/** A canvas that pans and zooms over a scene, and describes what the pointer is on. */
export class MapView {
  readonly element: HTMLElement;
  readonly #canvas = element("canvas", { role: "img", "aria-label": "Map of the network in the chosen period" });
  readonly #tip = element("div", { class: "tip", hidden: "" });
  readonly #note = element("div", { class: "note" });
  readonly #zoom = zoom<HTMLCanvasElement, unknown>().scaleExtent([0.5, 2000]);
  readonly #toggle = button("", "Switch between real places and a schematic", () => this.#toggleSchematic(), "layout");
  readonly #schematics = new WeakMap<Scene, Position[]>();
  #preferSchematic = false;
  #scene: Scene | undefined;
  #positions: Position[] = [];
  #drawing: Drawing = { strokes: [], marks: [] };
  #screen: Position[] = [];
  /** Pixels for each unit of the scene when all of it is in view, and where its origin then lies. */
  #fit = { scale: 1, x: 0, y: 0 };
  #framePending = false;

  constructor(openFeeder: (feeder: number) => void) {
    const canvas = select(this.#canvas).call(this.#zoom);
    const controls = element(
      "div",
      { class: "zoom" },
      button("+", "Zoom in", () => this.#zoom.scaleBy(canvas, 2)),
      button("−", "Zoom out", () => this.#zoom.scaleBy(canvas, 0.5)),
      button("Fit", "Show everything", () => this.#zoom.transform(canvas, zoomIdentity)),
    );
    this.element = element("div", { class: "map" }, this.#canvas, controls, this.#toggle, this.#note, this.#tip);

    this.#zoom.on("zoom", () => this.#paintSoon());
    this.#canvas.addEventListener("pointermove", (event) => this.#hover(event));
    this.#canvas.addEventListener("pointerleave", () => this.#tip.toggleAttribute("hidden", true));
    this.#canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const item = pick(this.#drawing, this.#screen, { x: offsetX, y: offsetY });
      if (item && "feeder" in item && item.feeder !== undefined) openFeeder(item.feeder);
    });
    new ResizeObserver(() => {
      this.#refit();
      this.#paint();
    }).observe(this.element);
  }

  show(scene: Scene, t: number): void {
    this.#drawing = scene.draw(t);
    if (scene !== this.#scene) {
      this.#scene = scene;
      this.#layOut(scene);
    }
    this.#paint();
  }

  /** Zooms to the middle of some buses. */
  focus(buses: number[]): void {
    const { x, y, width, height } = boundsOf(buses.map((bus) => this.#positions[bus]));
    const { scale } = this.#fit;
    const closeness = Math.max(1, Math.min(12, this.element.clientHeight / (3 * scale * Math.max(width, height))));
    const view = zoomIdentity
      .translate(this.element.clientWidth / 2, this.element.clientHeight / 2)
      .scale(closeness)
      .translate(-(this.#fit.x + scale * x), -(this.#fit.y + scale * y));
    this.#zoom.transform(select(this.#canvas), view);
  }

  #layOut(scene: Scene): void {
    if (scene.mapped && !this.#preferSchematic) this.#positions = scene.mapped;
    else {
      this.#positions = this.#schematics.get(scene) ?? scene.schematic();
      this.#schematics.set(scene, this.#positions);
    }
    this.#toggle.hidden = scene.mapped === undefined;
    this.#toggle.textContent = this.#preferSchematic ? "Map" : "Schematic";
    this.#note.textContent = scene.mapped ? "" : "Schematic: there are too few coordinates for a map";
    this.#refit();
    this.#zoom.transform(select(this.#canvas), zoomIdentity);
  }

  #toggleSchematic(): void {
    this.#preferSchematic = !this.#preferSchematic;
    if (this.#scene) this.#layOut(this.#scene);
    this.#paint();
  }

  #refit(): void {
    const { clientWidth, clientHeight } = this.element;
    this.#canvas.width = Math.round(clientWidth * devicePixelRatio);
    this.#canvas.height = Math.round(clientHeight * devicePixelRatio);
    if (this.#scene === undefined) return;
    const { x, y, width, height } = boundsOf(this.#positions);
    const tight = Math.min((clientWidth - 2 * margin) / width, (clientHeight - 2 * margin) / height);
    const scale = Number.isFinite(tight) && tight > 0 ? tight : 1;
    this.#fit = { scale, x: clientWidth / 2 - scale * x, y: clientHeight / 2 - scale * y };
  }

  #paintSoon(): void {
    if (this.#framePending) return;
    this.#framePending = true;
    requestAnimationFrame(() => {
      this.#framePending = false;
      this.#paint();
    });
  }

  #paint(): void {
    const canvas = this.#canvas.getContext("2d");
    if (this.#scene === undefined || canvas === null) return;
    const view = zoomTransform(this.#canvas);
    const { scale, x, y } = this.#fit;
    this.#screen = this.#positions.map((at) => ({
      x: view.applyX(x + scale * at.x),
      y: view.applyY(y + scale * at.y),
    }));
    this.#tip.hidden = true;
    canvas.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    canvas.clearRect(0, 0, this.element.clientWidth, this.element.clientHeight);
    paint(canvas, this.#drawing, this.#screen, view.k);
    if (this.#scene.geographic && this.#positions === this.#scene.mapped)
      paintScaleBar(canvas, scale * view.k, this.element.clientHeight - 14);
  }

  #hover({ offsetX: x, offsetY: y, buttons }: PointerEvent): void {
    const item = buttons === 0 ? pick(this.#drawing, this.#screen, { x, y }) : undefined;
    this.#canvas.style.cursor = item && "feeder" in item ? "pointer" : "";
    this.#tip.hidden = item === undefined;
    const lines = item?.describe?.().filter((line) => line) ?? [];
    this.#tip.replaceChildren(...lines.map((line) => element("div", {}, line)));
    const { offsetWidth, offsetHeight } = this.#tip;
    this.#tip.style.left = `${x + 14 + offsetWidth > this.element.clientWidth ? x - 14 - offsetWidth : x + 14}px`;
    this.#tip.style.top = `${Math.min(y + 10, this.element.clientHeight - offsetHeight - 4)}px`;
  }
}

/** The centre and size of the box round some positions. */
function boundsOf(positions: Position[]): Position & { width: number; height: number } {
  const [first] = positions;
  const [left, right] = [-1, 1].map((side) => largest(positions.map(({ x }) => side * (x - first.x))));
  const [up, down] = [-1, 1].map((side) => largest(positions.map(({ y }) => side * (y - first.y))));
  return { x: first.x + (right - left) / 2, y: first.y + (down - up) / 2, width: left + right, height: up + down };
}

function paintScaleBar(canvas: CanvasRenderingContext2D, pixelsPerKm: number, y: number): void {
  const decade = 10 ** Math.floor(Math.log10(110 / pixelsPerKm));
  const km = decade * ([5, 2].find((step) => step * decade * pixelsPerKm <= 110) ?? 1);
  canvas.fillStyle = "#5c6773";
  canvas.fillRect(14, y, km * pixelsPerKm, 2);
  canvas.font = "11px system-ui, sans-serif";
  canvas.fillText(km < 1 ? `${Number((1000 * km).toPrecision(1))} m` : `${km} km`, 14, y - 8);
}
