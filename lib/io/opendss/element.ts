import type { Builder } from "./builder.js";
import type { Deck } from "./deck.js";
import type { Value } from "./value.js";
import { Vocabulary, words } from "./vocabulary.js";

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

  /** Adds an enabled element to the circuit. */
  emit(_out: Builder): void {}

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

export function defineKind<T extends Element>(
  name: string,
  type: new (kind: Kind, name: string, deck: Deck) => T,
  own: Properties<T>,
  { lenient = false } = {},
): Kind<T> {
  const properties: Properties<T> = { ...own, like: (e, v, deck) => e.copy(deck.get(kind, v.word()), deck) };
  const kind: Kind<T> = {
    name,
    create: (elementName, deck) => new type(kind, elementName, deck),
    properties: new Vocabulary(Object.keys(properties)),
    setters: Object.values(properties) as Setter<Element>[],
    followers: Array(Object.keys(properties).length + 2).fill(undefined),
    lenient,
    byPosition: true,
    inCircuit: "enabled" in own,
  };
  return kind;
}

/** Properties that have no bearing on a power flow: reliability, harmonics, dynamics and reporting. */
export const inert = (list: string): Properties<Element> => Object.fromEntries(words(list).map((n) => [n, () => {}]));

/** The last properties of every circuit element. */
export const inService: Properties<Element> = {
  basefreq: (e, v) => (e.baseHz = v.positive()),
  enabled: (e, v) => (e.enabled = v.flag()),
};

/** The properties that follow `normamps` in every element that delivers power. */
export const delivery: Properties<Element> = { ...inert("emergamps faultrate pctperm repair"), ...inService };

/** Opens or closes one conductor (from 1) of a terminal (from 1), or all its phases if `conductor` is 0. */
export function setOpen(element: Element, phases: number, terminal: number, conductor: number, open: boolean): void {
  const conductors = new Set(element.open?.[terminal - 1]);
  for (const k of conductor === 0 ? Array(phases).keys() : [conductor - 1]) {
    if (open) conductors.add(k);
    else conductors.delete(k);
  }
  const terminals = [...(element.open ?? [])];
  terminals[terminal - 1] = conductors.size > 0 ? conductors : undefined;
  element.open = terminals.some(Boolean) ? terminals : undefined;
}
