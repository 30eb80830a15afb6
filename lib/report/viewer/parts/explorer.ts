import type { ReportData } from "../../data.js";
import { button, element, figure } from "../dom.js";
import type { Scene } from "../map/drawing.js";
import { feederScene } from "../map/feeder-scene.js";
import { gridScene } from "../map/grid-scene.js";
import { MapView } from "../map/map.js";
import { Times } from "../times.js";
import { ChartsView } from "./charts.js";
import { feederPanel, gridPanel, type PanelActions } from "./panel.js";
import { TimelineView } from "./timeline.js";

const playStepMs = 600;

/** The map, its panel, the timeline and the charts, which all follow the chosen period and feeder. */
export class Explorer {
  readonly elements: HTMLElement[];
  readonly #data: ReportData;
  readonly #map = new MapView((feeder) => this.#open(feeder));
  readonly #charts: ChartsView;
  readonly #timeline: TimelineView;
  readonly #times: Times;
  readonly #scenes = new Map<number | undefined, Scene>();
  readonly #slider = element("input", { type: "range", step: "1", "aria-label": "Period" });
  readonly #play = button("Play", "Step through the periods", () => this.#togglePlay(), "play");
  readonly #place = element("h2");
  readonly #periodLabel = element("output");
  readonly #legend = element("div", { class: "legend" });
  readonly #panel = element("aside");
  #t = 0;
  #feeder: number | undefined;
  #timer: ReturnType<typeof setInterval> | undefined;

  constructor(data: ReportData) {
    this.#data = data;
    this.#charts = new ChartsView(data, (t) => this.choose(t));
    this.#timeline = new TimelineView(data, (t) => this.choose(t));
    this.#times = new Times(data);
    const first = data.periods[0].period;
    const last = first + data.periods.length - 1;
    Object.assign(this.#slider, { min: first, max: last, disabled: first === last });
    this.#play.disabled = first === last;
    this.#slider.addEventListener("input", () => this.choose(this.#slider.valueAsNumber - first));
    const bar = element("div", { class: "bar" }, this.#place, this.#play, this.#slider, this.#periodLabel);
    const explorer = element("section", { class: "card explorer" }, bar, this.#map.element, this.#panel, this.#legend);
    this.elements = [explorer, this.#timeline.element, this.#charts.element];
  }

  /** Shows the period at this position in the plan. The elements must be in the page. */
  choose(t: number): void {
    const [data, feeder] = [this.#data, this.#feeder];
    const period = data.periods[t];
    const scene = this.#scenes.get(feeder) ?? (feeder === undefined ? gridScene(data) : feederScene(data, feeder));
    this.#scenes.set(feeder, scene);
    this.#t = t;
    this.#slider.valueAsNumber = data.periods[0].period + t;
    this.#periodLabel.replaceChildren(
      this.#times.hasClock ? `${this.#times.span([t, t])}, period ` : "Period ",
      figure("period", String(period.period)),
    );
    this.#timeline.show(t);
    this.#legend.replaceChildren(...scene.legend);

    const actions: PanelActions = { openFeeder: (f) => this.#open(f), focus: (buses) => this.#map.focus(buses) };
    if (feeder === undefined) {
      this.#place.replaceChildren("Transmission grid");
      this.#panel.replaceChildren(...gridPanel(data, period, actions));
    } else {
      const back = button("← Grid", "Back to the transmission grid", () => this.#open(undefined), "back");
      this.#place.replaceChildren(back, ` Feeder ${data.feeders[feeder].name}`);
      this.#panel.replaceChildren(...feederPanel(data, period, feeder, actions));
    }
    this.#map.show(scene, t);
    this.#charts.show(t, feeder);
  }

  #open(feeder: number | undefined): void {
    this.#feeder = feeder;
    this.#panel.scrollTop = 0;
    this.choose(this.#t);
  }

  #togglePlay(): void {
    clearInterval(this.#timer);
    const step = (): void => this.choose((this.#t + 1) % this.#data.periods.length);
    this.#timer = this.#timer === undefined ? setInterval(step, playStepMs) : undefined;
    this.#play.textContent = this.#timer === undefined ? "Play" : "Pause";
  }
}
