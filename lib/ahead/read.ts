// A library's caller may change a study between reading and solving it, so only the commands have models made ahead.
import { availableParallelism } from "node:os";
import { Worker } from "node:worker_threads";
import { packedAhead } from "../ac/dispatch/named-feeder.js";
import type { FlowFeeder } from "../ac/powerflow/pack.js";
import { readStudy, type StudyReadingOptions } from "../io/study/index.js";
import type { Circuit } from "../network/circuit.js";
import { linearisedAhead } from "../network/linear/linearise.js";
import type { Study } from "../network/study.js";
import type { FeederModels } from "./thread.js";

const program = new URL("../../dist/ahead/thread.js", import.meta.url);
/** A smaller feeder's models are made in less time than a thread takes to start. */
const leastBuses = 500;
/** Making a feeder's models takes about a quarter as long as reading it. */
const threadsForEach = 4;

/** One thread, and the feeders that it has yet to answer for. */
class Maker {
  readonly waiting: Circuit[] = [];
  readonly #worker = new Worker(program, { execArgv: [] });

  constructor() {
    this.#worker.on("error", () => {}).unref();
    this.#worker.on("message", (models: FeederModels | undefined) => {
      const circuit = this.waiting.shift();
      if (!circuit || !models) return;
      linearisedAhead.set(circuit, models.linear);
      packedAhead.set(circuit, models.packed);
    });
  }

  make(feeder: FlowFeeder): void {
    this.waiting.push(feeder.circuit);
    this.#worker.postMessage(feeder);
  }

  /** Its last answers come while the solve takes up the first feeders, and whatever is late is made again. */
  finish(): void {
    const endIfDone = (): void => void (this.waiting.length === 0 && this.#worker.terminate());
    this.#worker.on("message", endIfDone).unref();
    endIfDone();
  }
}

type AheadOptions = Omit<StudyReadingOptions, "onFeeder"> & { makesModels?: boolean };

/** Reads a study that will not be changed, and has other threads linearise and pack its feeders meanwhile. */
export async function readAhead(file: string, options: AheadOptions = {}): Promise<Study> {
  const { threads = availableParallelism(), readElsewhere, makesModels = true } = options;
  const makers: Maker[] = [];
  const onFeeder = (feeder: FlowFeeder): void => {
    const { buses, lines, ties } = feeder.circuit;
    // With switches, a feeder's models depend on the plan.
    if (threads === 1 || buses.length < leastBuses || ties || lines.some(({ operable }) => operable)) return;
    makers.sort((a, b) => a.waiting.length - b.waiting.length);
    if (makers.length < threads / threadsForEach && makers[0]?.waiting.length !== 0) makers.unshift(new Maker());
    makers[0].make(feeder);
  };
  try {
    return await readStudy(file, { threads, readElsewhere, ...(makesModels && { onFeeder }) });
  } finally {
    for (const maker of makers) maker.finish();
  }
}
