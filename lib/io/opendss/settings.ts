import { numbersOf } from "./arrays.js";
import { load } from "./classes/load.js";
import type { Deck } from "./deck.js";
import { unsupported } from "./problem.js";
import type { Value } from "./value.js";
import { Vocabulary, words } from "./vocabulary.js";

/** The options of `Set` and `Solve`, in OpenDSS's order, which decides what an abbreviation means. */
export const optionNames = new Vocabulary(
  words(`type element hour sec year frequency stepsize mode random number time class object circuit editor tolerance
    maxiterations h loadmodel loadmult normvminpu normvmaxpu emergvminpu emergvmaxpu %mean %stddev ldcurve %growth genkw
    genpf capkvar addtype allowduplicates zonelock ueweight lossweight ueregs lossregs voltagebases algorithm
    trapezoidal autobuslist controlmode tracecontrol genmult defaultdaily defaultyearly allocationfactors cktmodel
    pricesignal pricecurve terminal basefrequency harmonics maxcontroliter bus datapath keeplist reduceoption
    demandinterval %normal diverbose casename markercode nodewidth log recorder overloadreport voltexceptionreport
    cfactors showexport numallociterations defaultbasefrequency markswitches switchmarkercode daisysize
    marktransformers transmarkercode transmarkersize loadshapeclass earthmodel querylog markcapacitors markregulators
    markpvsystems markstorage capmarkercode regmarkercode pvmarkercode storemarkercode capmarkersize regmarkersize
    pvmarkersize storemarkersize neglectloady markfuses fusemarkercode fusemarkersize markreclosers reclosermarkercode
    reclosermarkersize registryupdate markrelays relaymarkercode relaymarkersize processtime totaltime steptime
    sampleenergymeters miniterations dssvisualizationtool keepload zmag seasonrating seasonsignal linetypes
    eventlogdefault longlinecorrection showreports numcpus numcores numactors activeactor cpu actorprogress parallel
    concatenatereports opendssviewer numanodes allowforms allowprogressbar`),
);

export function changeFolder(deck: Deck, value: Value): void {
  const folder = deck.finder.find(deck.folder, value.text, "folder");
  if (folder === undefined) deck.warn("Folders that do not exist here are not entered", value.text);
  else deck.folder = folder;
}

const frequency = (deck: Deck, value: Value) => (deck.baseHz = deck.solveHz = value.positive());

const everyLoad = (key: "allocation" | "peakFactor", form: "allocation" | "kwh") => (deck: Deck, value: Value) => {
  const factor = value.positive();
  for (const each of deck.all(load).values()) {
    each.set({ [key]: factor });
    each.allocate(form);
    each.settle(deck);
  }
};

/** The options that bear on the circuit. The others steer a solve or a report. */
export const options: Record<string, ((deck: Deck, value: Value) => unknown) | undefined> = {
  year: (deck, v) => (deck.year = v.integer(0, 10_000)),
  frequency: (deck, v) => (deck.solveHz = v.number()),
  loadmodel: (deck, v) => (deck.loadsAsImpedances = v.byInitial("powerflow", "admittance") === "admittance"),
  loadmult: (deck, v) => (deck.loadMultiplier = v.number()),
  "%growth": (deck, v) => (deck.yearlyGrowth = v.percent()),
  allowduplicates: (deck, v) => (deck.allowDuplicates = v.flag()),
  voltagebases: (deck, v) => (deck.voltageBasesKv = numbersOf(v, deck).filter((kv) => kv > 0)),
  genmult: (deck, v) => (deck.generatorMultiplier = v.number()),
  allocationfactors: everyLoad("allocation", "allocation"),
  cfactors: everyLoad("peakFactor", "kwh"),
  cktmodel: (_, v) => {
    if (v.byInitial("multiphase", "positive") === "positive") throw unsupported("a positive-sequence model");
  },
  basefrequency: frequency,
  defaultbasefrequency: frequency,
  datapath: changeFolder,
  earthmodel: (deck, v) => (deck.earthModel = v.byInitial("carson", "fullcarson", "deri")),
  longlinecorrection: (_, v) => {
    if (v.flag()) throw unsupported("the long-line correction");
  },
};
