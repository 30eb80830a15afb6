import { FirebreakError } from "../../errors.js";
import type { Circuit } from "../../network/circuit.js";
import { readText } from "../text.js";
import { setBaseVoltages } from "./bases.js";
import { Builder, emits, type LineState, type ShapeTime } from "./builder.js";
import { regcontrol } from "./classes/controls.js";
import { classTable } from "./classes/index.js";
import { type Line, line } from "./classes/line.js";
import { vsource } from "./classes/source.js";
import { commands } from "./commands.js";
import type { Deck, Element } from "./deck.js";
import { Interpreter } from "./interpreter.js";
import { located, Problem } from "./problem.js";
import { Scanner } from "./scanner.js";

export interface CircuitOptions {
  /** OpenDSS classes to leave out. */
  ignore?: readonly string[] | undefined;
  /** Shapes are sampled only when this is given. */
  time?: ShapeTime | undefined;
  /** Chooses the operable switches. Those that are open or disabled become the circuit's ties. */
  operable?: ((line: LineState) => boolean) | undefined;
  /** Is told of every line that the script defines, in service or not. */
  onLine?: ((line: WrittenLine) => void) | undefined;
}

export interface WrittenLine extends LineState {
  /** The names of its two buses, and of its code or geometry. */
  buses: string[];
  code: string;
}

export interface CircuitReading {
  circuit: Circuit;
  warnings: string[];
  /** How many enabled elements of each class, named in lower case, are not in the circuit. */
  ignored: Record<string, number>;
}

/** Runs an OpenDSS script without solving anything, and returns the circuit as it stands at the end. */
export function readCircuit(file: string, options: CircuitOptions = {}): CircuitReading {
  const { ignore = [], time, operable, onLine } = options;
  const deck = interpret(file, ignore);
  if (deck.name === undefined) throw new FirebreakError("invalid-input", "there is no New Circuit", { file });
  const frequencyHz = settleFrequency(deck);
  const out = new Builder(deck, frequencyHz, time, operable);
  eachEnabled([...deck.all(regcontrol).values()], (regulator) => regulator.markWinding(deck));
  eachEnabled(deck.elements.filter(emits), (element) => element.emit(out));
  if (out.source === undefined) throw new FirebreakError("invalid-input", "no voltage source is enabled", { file });

  const circuit: Circuit = { name: deck.name, frequencyHz, source: out.source, ...out.parts };
  const lines = operable || onLine ? [...deck.all(line).values()] : [];
  for (const { name, isSwitch, isOpen, code, bus1, bus2 } of lines)
    onLine?.({ name, isSwitch, isOpen, code, buses: [bus1, bus2].map((bus) => bus.split(".")[0]) });
  const ties = lines.filter((one) => one.isOpen && operable?.(one));
  if (ties.length > 0) circuit.ties = ties.map((tie) => resolveTie(tie, out));
  setBaseVoltages(circuit, deck);
  placeBuses(out);
  return { circuit, warnings: deck.warnings(), ignored: out.ignored };
}

function resolveTie(tie: Line, out: Builder): Circuit["lines"][number] {
  try {
    const resolved = tie.resolved(out);
    out.makeUsable(tie, resolved);
    return resolved;
  } catch (error) {
    throw located(error, tie, tie.label);
  }
}

function interpret(file: string, ignore: readonly string[]): Deck {
  try {
    const interpreter = new Interpreter(file, classTable(ignore), commands);
    interpreter.runFile(file);
    return interpreter.deck;
  } catch (error) {
    throw error instanceof Problem ? new FirebreakError(error.code, error.message, { file }) : error;
  }
}

/**
 * OpenDSS gives no voltage unless it solves at the source's frequency, so a script that sets the base frequency after
 * `New Circuit` only works on a second run. Such a script is read as that run would read it.
 */
function settleFrequency(deck: Deck): number {
  const source = [...deck.all(vsource).values()].find((each) => each.enabled);
  const sourceHz = source ? source.hz || source.defaultHz : deck.baseHz;
  if (sourceHz === deck.solveHz || sourceHz === deck.baseHz) return sourceHz;
  const hz = source?.hz || deck.baseHz;
  for (const element of deck.elements) element.defaultHz = hz;
  deck.warn("The source's frequency and the base frequency differ, so everything is taken at", `${hz} Hz`);
  return hz;
}

function eachEnabled<T extends Element>(elements: T[], action: (element: T) => void): void {
  for (const element of elements) {
    try {
      if (element.enabled) action(element);
    } catch (error) {
      throw located(error, element, element.label);
    }
  }
}

/** Rows for other buses, and headings, are passed over: one file often serves many circuits. */
function placeBuses({ deck, busIndex, parts }: Builder): void {
  const place = (name: string, x: number, y: number) => {
    const index = busIndex.get(name);
    if (index === undefined || !Number.isFinite(x + y)) return;
    parts.buses[index].x = x;
    parts.buses[index].y = y;
  };
  for (const placement of deck.placements) {
    if ("bus" in placement) {
      place(placement.bus, placement.x, placement.y);
      continue;
    }
    const rows = new Scanner(readText(placement.path, placement.from));
    const number = () => (rows.next() && rows.value !== "" ? Number(rows.value) : Number.NaN);
    while (rows.nextLine()) {
      if (!rows.next()) continue;
      const name = rows.value.toLowerCase();
      const first = number();
      const second = number();
      if (placement.latitudeFirst) place(name, second, first);
      else place(name, first, second);
    }
  }
}
