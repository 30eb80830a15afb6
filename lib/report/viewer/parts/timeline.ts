import { sum } from "../../../math/arrays.js";
import type { ReportData } from "../../data.js";
import { card, element, folded } from "../dom.js";
import { branchesOff, type Device, switchesWorked } from "../facts.js";
import { capitalised, count, largest, power } from "../format.js";
import { lineKey } from "../legend.js";
import { deadColour, isDead } from "../sections.js";
import { runsOf, Times } from "../times.js";

const colours = { off: "#bb3754", shed: "#0072b2", open: deadColour, tie: "#00745a" };
/** The rest are folded away. */
const mostShown = 24;
const mostTicks = 12;

/** Each device's state over the periods. A click chooses one. */
export class TimelineView {
  readonly element: HTMLElement;
  readonly #times: Times;
  readonly #periods: number;

  constructor(data: ReportData, choose: (t: number) => void) {
    const { periods, feeders } = data;
    this.#times = new Times(data);
    this.#periods = periods.length;
    const branches = branchesOff(data).map((branch) => this.#device(branch, "off", colours.off));
    const switches = switchesWorked(data);
    const inFeeders = feeders.flatMap(({ name }, f) => {
      const own = switches.filter(({ feeder }) => feeder === f);
      const dead = periods.map((period) =>
        sum(period.feeders[f].topology?.areas.filter(isDead) ?? [], ({ sections }) => sections.length),
      );
      const rows = (): Node[] =>
        own.map((one) =>
          one.tie ? this.#device(one, "closed", colours.tie) : this.#device(one, "open", colours.open),
        );
      if (own.length === 0) return [];
      const amounts = this.#amounts(`Sections dead in ${name}`, dead, colours.open, String);
      return [
        amounts,
        ...(switches.length > mostShown ? [folded(count(own.length, "switch", "switches"), rows)] : rows()),
      ];
    });
    const shed = periods.map(({ shedMw }) => shedMw);
    const rest = branches.slice(mostShown);
    const key = (label: string, colour: string): Node => lineKey(label, colour, "9px solid");
    this.element = card(
      "Timeline",
      this.#axis(),
      this.#amounts("Load shed", shed, colours.shed, (mw) => power(1000 * mw)),
      ...branches.slice(0, mostShown),
      rest.length > 0 && folded(`${count(rest.length, "more line")}, which remove less risk`, () => rest, "printed"),
      ...inFeeders,
      element(
        "div",
        { class: "legend" },
        key("Line off", colours.off),
        switches.length > 0 && key("Switch open", colours.open),
        switches.some(({ tie }) => tie) && key("Tie closed", colours.tie),
        "The steps are in actions.csv, in order.",
      ),
    );
    this.element.classList.add("timeline");
    this.element.style.setProperty("--periods", String(periods.length));
    this.element.addEventListener("click", ({ target, clientX }) => {
      const box = (target as Element).closest(".track")?.getBoundingClientRect();
      if (box)
        choose(
          Math.max(Math.min(Math.floor(((clientX - box.left) / box.width) * periods.length), periods.length - 1), 0),
        );
    });
  }

  show(t: number): void {
    this.element.style.setProperty("--chosen", String(t));
  }

  #place(first: number, last: number): string {
    return `left: ${(100 * first) / this.#periods}%; width: ${(100 * (last + 1 - first)) / this.#periods}%;`;
  }

  #row(name: string, total: string, marks: Node[], kind = ""): HTMLElement {
    const track = element("div", { class: "track" }, ...marks);
    return element(
      "div",
      { class: `row ${kind}` },
      element("span", { title: name }, name),
      track,
      element("span", {}, total),
    );
  }

  #axis(): Node {
    const stride = Math.ceil(this.#periods / mostTicks);
    const ticks = [...Array(this.#periods).keys()].filter((t) => t % stride === 0);
    const marks = ticks.map((t) => element("span", { style: this.#place(t, t) }, this.#times.tick(t)));
    return this.#row(this.#times.hasClock ? "From" : "Period", "", marks, this.#times.hasClock ? "axis clock" : "axis");
  }

  #device({ name, moved }: Device, state: string, colour: string): Node {
    const marks = runsOf(moved).map((run) =>
      element("i", {
        style: `${this.#place(...run)} background: ${colour}`,
        title: `${capitalised(state)}: ${this.#times.span(run)}`,
      }),
    );
    return this.#row(
      state === "off" ? capitalised(name) : name,
      this.#times.length(moved),
      marks,
      state === "off" ? "" : "switch",
    );
  }

  #amounts(name: string, values: number[], colour: string, text: (value: number) => string): Node {
    const most = largest(values);
    const marks = values.map((value, t) => {
      const style = `${this.#place(t, t)} height: ${(100 * value) / (most || 1)}%; background: ${colour}`;
      return element("i", { style, title: `${text(value)} ${this.#times.at(t)}` });
    });
    return this.#row(name, `≤ ${text(most)}`, marks, "amounts");
  }
}
