import { basename, dirname } from "node:path";
import { files } from "../files.js";
import { readText } from "../text.js";
import { classNames } from "./classes/index.js";
import { vsource } from "./classes/source.js";
import { Deck, type Element, type Kind } from "./deck.js";
import { enforce } from "./limits.js";
import { located, type Place, Problem, quote } from "./problem.js";
import { Scanner } from "./scanner.js";
import { Value } from "./value.js";
import { Vocabulary } from "./vocabulary.js";

export type Command = (run: Interpreter) => unknown;

/** Every command's name, and what those that bear on the circuit do. */
export interface Commands {
  names: Vocabulary;
  actions: Record<string, Command | undefined>;
}

/** Runs scripts, one statement after another, into a deck. */
export class Interpreter {
  deck: Deck;
  scanner = new Scanner("");
  readonly variables = new Map<string, string>();
  /** The current item's value. */
  readonly value = new Value(this.variables);
  /** What `~` goes on editing; null after an edit of something that does not exist. */
  active: Element | null | undefined;
  /** What an error in the current statement is about. */
  subject = "";
  batchEdits = 0;

  private readonly place: Place;
  private lastKind: Kind | undefined;
  /** The files being run, outermost first. */
  private readonly stack: string[] = [];
  private lookUps = 0;
  private scripts = 0;
  private characters = 0;

  constructor(
    master: string,
    private readonly classes: ReadonlyMap<string, Kind>,
    private readonly commands: Commands,
  ) {
    this.place = { file: master, line: 0 };
    this.deck = new Deck(dirname(master), this.place, 60);
  }

  runFile(file: string, from?: Place): void {
    const text = readText(file, from);
    const identity = files().real(file);
    if (this.stack.includes(identity)) {
      const cycle = [...this.stack.slice(this.stack.indexOf(identity)), identity].map((path) => basename(path));
      throw new Problem(`these files form a cycle: ${cycle.join(" -> ")}`);
    }
    enforce("levels of Redirect", this.stack.length);
    enforce("scripts read", ++this.scripts);
    this.characters += text.length;
    enforce("characters of script", this.characters);

    const outer = this.scanner;
    const scanner = new Scanner(text);
    this.scanner = scanner;
    this.stack.push(identity);
    this.deck.folder = dirname(file);
    try {
      while (scanner.nextLine()) {
        this.place.file = file;
        this.place.line = scanner.line;
        this.subject = "";
        this.statement();
      }
    } catch (error) {
      throw located(error, { file, line: scanner.line }, this.subject);
    }
    this.stack.pop();
    this.scanner = outer;
  }

  /** `Compile` stays in the file's folder afterwards, and `Redirect` comes back. */
  include(written: string, stay: boolean): void {
    const { folder, finder } = this.deck;
    const path = finder.find(folder, written) ?? finder.find(folder, `${written}.dss`);
    if (path === undefined) throw new Problem(`cannot find ${quote(written)} from ${folder}`, "file-not-found");
    this.runFile(path, { ...this.place });
    this.deck.folder = stay ? dirname(path) : folder;
  }

  /** The base frequency outlives a `Clear`, as in OpenDSS. */
  clear(): void {
    this.deck = new Deck(this.deck.folder, this.place, this.deck.baseHz);
    this.active = undefined;
  }

  get itemName(): string {
    return this.scanner.name;
  }

  nextItem(): boolean {
    const { scanner } = this;
    if (!scanner.next()) return false;
    this.value.set(scanner.value, scanner.quoted);
    return true;
  }

  argument(what: string): Value {
    if (this.nextItem() && this.value.text !== "") return this.value;
    throw new Problem(`needs ${what}`, "syntax");
  }

  /** The rest of the statement's items, each by its name or position. */
  named<T extends string>(...names: T[]): Partial<Record<T, Value>> {
    const vocabulary = new Vocabulary(names);
    const values: Partial<Record<T, Value>> = {};
    for (let index = -1; this.nextItem(); ) {
      const written = this.itemName.toLowerCase();
      const full = names.findIndex((name) => written.startsWith(name));
      index = written === "" ? index + 1 : full >= 0 ? full : vocabulary.find(written);
      if (names[index] === undefined) throw vocabulary.unknown("parameter", this.itemName || this.value.text);
      values[names[index]] = new Value(this.variables).set(this.value.text, this.value.quoted);
    }
    return values;
  }

  /** Splits `class.name`. A name alone is of the class last used. */
  resolve(label: string): [Kind, string] {
    const dot = label.indexOf(".");
    if (dot >= 0 && !(dot === this.lastKind?.name.length && label.startsWith(this.lastKind.name))) {
      const className = label.slice(0, dot);
      if (className === "circuit") return [vsource, "source"];
      this.lastKind = this.classes.get(className);
      if (this.lastKind === undefined) throw classNames.unknown("class", className);
    }
    if (this.lastKind === undefined) throw new Problem(`${quote(label)} has no class`, "syntax");
    return [this.lastKind, label.slice(dot + 1)];
  }

  create(label: string): void {
    if (label.startsWith("circuit.")) {
      if (this.deck.name !== undefined) throw new Problem("a second circuit needs a Clear before it", "unsupported");
      this.deck.name = label.slice("circuit.".length);
    }
    const { deck } = this;
    const [kind, name] = this.resolve(label);
    if (name === "") throw new Problem(`${quote(label)} has no name`, "syntax");
    if (kind.inCircuit && deck.name === undefined) throw new Problem(`${quote(label)} comes before New Circuit`);
    let element = deck.all(kind).get(name);
    if (element && kind.inCircuit && deck.allowDuplicates) element = deck.add(kind, `${name}#${deck.elements.length}`);
    else if (element && kind.inCircuit && !kind.lenient) {
      deck.warn("As in OpenDSS, a second New of the same name edits the first element", element.label);
    }
    this.edit(element ?? deck.add(kind, name));
  }

  /** OpenDSS passes over a change to something that does not exist, so this is only a warning. */
  existing(kind: Kind, name: string): Element | undefined {
    const element = this.deck.all(kind).get(name);
    if (!element) this.deck.warn("Changes to elements that are not defined are skipped", `${kind.name}.${name}`);
    return element;
  }

  select(label: string): void {
    this.active = this.existing(...this.resolve(label)) ?? null;
  }

  editNamed(label: string): void {
    this.select(label);
    this.editActive();
  }

  editActive(property?: string): void {
    if (this.active === undefined) throw new Problem("there is no element to go on with", "syntax");
    if (this.active !== null) this.edit(this.active, property);
  }

  /** Sets the statement's remaining properties. `first` names the item that has already been read, if one has. */
  edit(element: Element, first?: string): void {
    const { scanner, value, deck } = this;
    const { kind } = element;
    const { setters, followers } = kind;
    this.active = element;
    let index = -1;
    try {
      for (let name = first; ; name = undefined) {
        // Large files repeat one pattern of properties, so the name is seldom worth looking up.
        const expected = followers[index + 1];
        if (name === undefined && expected !== undefined && scanner.nextNamed(expected.spelling))
          index = expected.index;
        else if (name === undefined && !scanner.next()) break;
        else {
          name ??= scanner.name;
          if (name === "" && (!kind.byPosition || (scanner.value === "" && !scanner.quoted))) continue;
          const previous = index;
          index = -1;
          index = this.propertyAfter(kind, previous, name);
        }
        if (index < setters.length && scanner.value !== "") {
          setters[index](element, value.set(scanner.value, scanner.quoted), deck);
        }
      }
      index = -1;
      element.settle(deck);
    } catch (error) {
      const property = kind.properties.words[index];
      this.subject = property === undefined ? element.label : `${element.label}, ${property}`;
      throw error;
    }
  }

  /** A value without a name is for the next property. One past the last stands for any that is passed over. */
  private propertyAfter({ properties, followers, lenient }: Kind, previous: number, name: string): number {
    const count = properties.words.length;
    const found = name === "" ? previous + 1 : properties.find(name);
    const index = found < 0 ? count : Math.min(found, count);
    if (index === count && !lenient) {
      if (name !== "") throw properties.unknown("property", name);
      throw new Problem(`${quote(this.scanner.value)} comes after the last property`, "syntax");
    }
    // Only some are remembered, so that a pattern that keeps changing costs little.
    if (++this.lookUps % 17 === 0 && /^[\w%]+$/.test(name)) {
      followers[previous + 1] = { spelling: Uint16Array.from(name, (letter) => letter.charCodeAt(0)), index };
    }
    return index;
  }

  private statement(): void {
    const { scanner } = this;
    if (scanner.continues()) this.editActive();
    else if (!this.nextItem()) return;
    else if (scanner.name !== "" && scanner.name.toLowerCase() !== "command") {
      // Class.name.property=value, or a property alone for the active element.
      const path = this.value.expand(scanner.name).toLowerCase();
      const dot = path.lastIndexOf(".");
      if (dot >= 0) this.select(path.slice(0, dot));
      this.editActive(path.slice(dot + 1));
    } else if (this.value.text !== "") {
      const { names, actions } = this.commands;
      const name = names.words[names.find(this.value.text)];
      if (name === undefined) throw names.unknown("command", this.value.text);
      this.subject = name;
      actions[name]?.(this);
    }
  }
}
