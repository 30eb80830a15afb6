import type { Builder } from "./builder.js";
import type { Deck } from "./deck.js";
import type { Value } from "./value.js";
import { Vocabulary, words } from "./vocabulary.js";

/** Anything that `New` makes. Arrays in an element are replaced and never changed, so that copies may share them. */
export class Element {
  enabled = true;
  /** As written, with any nodes. */
  bus1 = "";
  bus2 = "";
  /** The frequency at which its reactances are given, or 0 for the circuit's. */
  baseHz = 0;
  /** For each terminal from 0, its open conductors from 0. */
  open: (ReadonlySet<number> | undefined)[] | undefined = undefined;

  constructor(
    readonly kind: Kind,
    readonly name: string,
    readonly file: string,
    readonly line: number,
  ) {}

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

  /** Runs for every enabled element before any is emitted. */
  prepare(_out: Builder): void {}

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
  create(name: string, file: string, line: number): T;
  properties: Vocabulary;
  setters: Setter<Element>[];
  /** Whether unknown properties are passed over, for classes of which little is used. */
  lenient: boolean;
  /** Whether `properties` lists them all in order, so that a value without a name can be placed. */
  byPosition: boolean;
  /** Whether it is part of the circuit, as opposed to a code or curve that others refer to. */
  inCircuit: boolean;
}

export function defineKind<T extends Element>(
  name: string,
  type: new (kind: Kind, name: string, file: string, line: number) => T,
  own: Properties<T>,
  { lenient = false } = {},
): Kind<T> {
  const properties: Properties<T> = { ...own, like: (e, v, deck) => e.copy(deck.get(kind, v.word()), deck) };
  const kind: Kind<T> = {
    name,
    create: (elementName, file, line) => new type(kind, elementName, file, line),
    properties: new Vocabulary(Object.keys(properties)),
    setters: Object.values(properties) as Setter<Element>[],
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
