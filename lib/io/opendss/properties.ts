import type { Deck, Element, Kind, Properties, Setter } from "./deck.js";
import { Vocabulary, words } from "./vocabulary.js";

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
