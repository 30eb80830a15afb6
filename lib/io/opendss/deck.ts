import type { Element, Kind } from "./element.js";
import { Finder } from "./files.js";
import { enforce } from "./limits.js";
import type { EarthModel } from "./line-constants.js";
import { type Place, Problem, quote } from "./problem.js";

/** Coordinates from a file, or for one bus. */
export type Placement = { path: string; latitudeFirst: boolean; from: Place } | { bus: string; x: number; y: number };

/** Everything that the statements so far have defined. `Clear` starts a new one. */
export class Deck {
  /** Undefined until `New Circuit`. */
  name: string | undefined;
  /** In the order of their definition. */
  readonly elements: Element[] = [];
  private readonly byName = new Map<Kind, Map<string, Element>>();

  solveHz: number;
  earthModel: EarthModel = "deri";
  loadMultiplier = 1;
  generatorMultiplier = 1;
  loadsAsImpedances = false;
  year = 0;
  yearlyGrowth = 0.025;
  allowDuplicates = false;
  voltageBasesKv: number[] = [];
  /** Line to line, by bus, from `SetkVBase`. */
  readonly busBasesKv = new Map<string, number>();
  readonly placements: Placement[] = [];

  private readonly notes = new Map<string, Set<string>>();
  readonly finder = new Finder((path) => this.warn("Paths on another machine were found beside the script", path));

  constructor(
    /** Where relative paths start. */
    public folder: string,
    /** The statement being run. */
    readonly place: Place,
    /** The base frequency of elements defined from here on. */
    public baseHz: number,
  ) {
    this.solveHz = baseHz;
  }

  all<T extends Element>(kind: Kind<T>): Map<string, T> {
    let named = this.byName.get(kind);
    if (named === undefined) {
      named = new Map();
      this.byName.set(kind, named);
    }
    return named as Map<string, T>;
  }

  get<T extends Element>(kind: Kind<T>, name: string): T {
    const element = this.all(kind).get(name);
    if (element !== undefined) return element;
    throw new Problem(`${kind.name} ${quote(name)} is not defined before this line`);
  }

  /** Finds `class.name`. */
  labelled(label: string): Element | undefined {
    const dot = label.indexOf(".");
    for (const [kind, named] of this.byName) {
      if (kind.name === label.slice(0, dot)) return named.get(label.slice(dot + 1));
    }
    return undefined;
  }

  add<T extends Element>(kind: Kind<T>, name: string): T {
    const element = kind.create(name, this);
    enforce("elements", this.elements.push(element));
    this.all(kind).set(name, element);
    return element;
  }

  /** Everything with the same `message` becomes one warning. */
  warn(message: string, subject: string): void {
    const subjects = this.notes.get(message);
    if (subjects) subjects.add(subject);
    else this.notes.set(message, new Set([subject]));
  }

  warnings(): string[] {
    return Array.from(this.notes, ([message, subjects]) => {
      const more = subjects.size > 3 ? ` and ${subjects.size - 3} more` : "";
      return `${message}: ${[...subjects].slice(0, 3).join(", ")}${more}`;
    });
  }
}
