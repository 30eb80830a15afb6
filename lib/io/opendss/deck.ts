// A deck and its elements, which refer to each other.

import { Finder } from "./files.js";
import { enforce } from "./limits.js";
import type { EarthModel } from "./line-constants.js";
import { type Place, Problem, quote } from "./problem.js";
import type { Value } from "./value.js";
import type { Vocabulary } from "./vocabulary.js";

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

/** Anything that `New` makes. Arrays in an element are replaced and never changed, so that copies may share them. */
export class Element {
  // These are declared and assigned, since V8 is very slow to define the fields of a class with many subclasses.
  declare readonly kind: Kind;
  declare readonly name: string;
  declare readonly file: string;
  declare readonly line: number;
  declare enabled: boolean;
  /** As written, with any nodes. */
  declare bus1: string;
  declare bus2: string;
  /** The frequency at which its reactances are given, or 0 if it names none. */
  declare baseHz: number;
  /** The base frequency when it was defined. */
  declare defaultHz: number;
  /** For each terminal from 0, its open conductors from 0. */
  declare open: (ReadonlySet<number> | undefined)[] | undefined;

  constructor(kind: Kind, name: string, deck: Deck) {
    this.kind = kind;
    this.name = name;
    this.file = deck.place.file;
    this.line = deck.place.line;
    this.enabled = true;
    this.bus1 = this.bus2 = "";
    this.baseHz = 0;
    this.defaultHz = deck.baseHz;
    this.open = undefined;
  }

  get label(): string {
    return `${this.kind.name}.${this.name}`;
  }

  /** `like=` takes everything but where the other element is and whether it is on. */
  copy(other: this, _deck: Deck): void {
    const { name, file, line, bus1, bus2, open } = this;
    Object.assign(this, other, { name, file, line, bus1, bus2, open, enabled: true });
  }

  /** Runs at the end of each statement that edits the element. */
  settle(_deck: Deck): void {}

  /** What `Open` and `Close` may name, as `[terminals, phases]`. */
  switchable(): [number, number] | undefined {
    return undefined;
  }
}

export type Setter<T> = (element: T, value: Value, deck: Deck) => unknown;
/** In OpenDSS's order, which gives positional values and abbreviations their meaning. */
export type Properties<T> = Record<string, Setter<T>>;

/** An OpenDSS class. */
export interface Kind<T extends Element = Element> {
  name: string;
  create(name: string, deck: Deck): T;
  properties: Vocabulary;
  setters: Setter<Element>[];
  /** For each property from 1, and at 0 for the start, the one that last came next and how it was spelt. */
  followers: ({ spelling: Uint16Array; index: number } | undefined)[];
  /** Whether unknown properties are passed over, for classes of which little is used. */
  lenient: boolean;
  /** Whether `properties` lists them all in order, so that a value without a name can be placed. */
  byPosition: boolean;
  /** Whether it is part of the circuit, as opposed to a code or curve that others refer to. */
  inCircuit: boolean;
}
