import type { Command, Commands } from "./interpreter.js";
import { enforce } from "./limits.js";
import { Problem, quote, unsupported } from "./problem.js";
import { setOpen } from "./properties.js";
import { changeFolder, optionNames, options } from "./settings.js";
import { Vocabulary, words } from "./vocabulary.js";

/** In OpenDSS's order, which decides what an abbreviation means. */
const names = new Vocabulary(
  words(`new edit more m ~ select save show solve enable disable plot reset compile set dump open close redirect help
    quit ? next panel sample clear about calcvoltagebases setkvbase buildy get init export fileedit voltages currents
    powers seqvoltages seqcurrents seqpowers losses phaselosses cktlosses allocateloads formedit totals capacity classes
    userclasses zsc zsc10 zscrefresh ysc puvoltages varvalues varnames buscoords makebuslist makeposseq reduce
    interpolate alignfile top rotate vdiff summary distribute di_plot comparecases yearlycurves cd visualize closedi
    doscmd estimate reconductor _initsnap _solvenocontrol _samplecontrols _docontrolactions _showcontrolqueue
    _solvedirect _solvepflow addbusmarker uuids guids setloadandgenkv cvrtloadshapes nodediff rephase setbusxy
    updatestorage obfuscate latlongcoords batchedit pstcalc variable reprocessbuses clearbusmarkers relcalc var cleanup
    finishtimestep nodelist connect disconnect remove calcincmatrix calcincmatrix_o tear_circuit refine_buslevels
    calclaplacian exportoverloads exportvviolations zsc012 allpceatbus allpdeatbus totalpowers comhelp gis giscoords
    clearall newactor wait solveall abort clone addmarker aggregateprofiles`),
);

const set: Command = (run) => {
  for (let index = -1; run.nextItem(); ) {
    index = run.itemName === "" ? index + 1 : optionNames.find(run.itemName);
    const name = optionNames.words[index];
    run.subject = `option ${name}`;
    if (name === undefined) run.deck.warn("Unknown options are skipped", run.itemName || run.value.text);
    else if (name === "element" || name === "object") run.select(run.value.word());
    else if (name === "type" || name === "class") run.resolve(`${run.value.word()}.`);
    else if (run.value.text !== "") options[name]?.(run.deck, run.value);
  }
};

const enable =
  (enabled: boolean): Command =>
  (run) => {
    const [kind, name] = run.resolve(run.argument("an element").word());
    const elements = name === "*" ? run.deck.all(kind).values() : [run.existing(kind, name)];
    for (const element of elements) if (element) element.enabled = enabled;
  };

const operate =
  (open: boolean): Command =>
  (run) => {
    const element = run.deck.get(...run.resolve(run.argument("an element").word()));
    run.active = element;
    const [terminals, phases] = element.switchable() ?? [0, 0];
    if (phases === 0) {
      if (!element.kind.lenient) throw new Problem(`${element.label} cannot be opened or closed`, "unsupported");
      return;
    }
    const given = run.named("term", "cond");
    const [terminal, conductor] = [given.term?.integer(0, terminals) || 1, given.cond?.integer(0, phases) ?? 0];
    setOpen(element, phases, terminal, conductor, open);
  };

/** A pattern could take exponential time on a name, so repeats of repeats are refused. */
function namePattern(source: string): RegExp {
  const repeats = source.match(/[*+?{]/g)?.length ?? 0;
  if (repeats > 5 || /\)[*+{]/.test(source.replace(/\\./g, ""))) {
    throw new Problem(`the pattern ${quote(source)} has a repeated group or more than 5 repeats`, "limit-exceeded");
  }
  try {
    return new RegExp(source === "*" ? "" : source, "i");
  } catch {
    throw new Problem(`${quote(source)} is not a regular expression`, "syntax");
  }
}

const batchEdit: Command = (run) => {
  const written = run.argument("a class and a pattern").text;
  const dot = written.indexOf(".");
  const [kind] = run.resolve(`${written.slice(0, dot < 0 ? undefined : dot).toLowerCase()}.`);
  const pattern = namePattern(dot < 0 ? "" : written.slice(dot + 1));
  const elements = run.deck.all(kind);
  run.batchEdits += elements.size;
  enforce("elements searched by BatchEdit", run.batchEdits);
  const { position } = run.scanner;
  for (const element of elements.values()) {
    if (!pattern.test(element.name)) continue;
    run.scanner.position = position;
    run.edit(element);
  }
};

const coordinates =
  (latitudeFirst: boolean): Command =>
  (run) => {
    const { deck } = run;
    const written = run.argument("a file").text;
    const path = deck.finder.find(deck.folder, written);
    if (path === undefined) deck.warn("Files of coordinates are missing", written);
    else deck.placements.push({ path, latitudeFirst, from: { ...deck.place } });
  };

const more: Command = (run) => run.editActive();
const clear: Command = (run) => run.clear();

/** These rebuild the circuit from a solution or a meter's zone. */
const refused = words("allocateloads estimate makeposseq reduce remove reconductor rephase setloadandgenkv obfuscate");

/** The commands that bear on the circuit. The others only solve, plot or report, and are skipped. */
const actions: Commands["actions"] = {
  new: (run) => run.create(run.argument("an element").word()),
  edit: (run) => run.editNamed(run.argument("an element").word()),
  more,
  m: more,
  select: (run) => run.select(run.argument("an element").word()),
  set,
  solve: set,
  enable: enable(true),
  disable: enable(false),
  open: operate(true),
  close: operate(false),
  redirect: (run) => run.include(run.argument("a file").text, false),
  compile: (run) => run.include(run.argument("a file").text, true),
  cd: (run) => changeFolder(run.deck, run.argument("a folder")),
  clear,
  clearall: clear,
  batchedit: batchEdit,
  buscoords: coordinates(false),
  latlongcoords: coordinates(true),
  setbusxy: (run) => {
    const { bus, x, y } = run.named("bus", "x", "y");
    if (bus && x && y) run.deck.placements.push({ bus: bus.word(), x: x.number(), y: y.number() });
  },
  setkvbase: (run) => {
    const { bus, kvll, kvln } = run.named("bus", "kvll", "kvln");
    const kv = kvln ? kvln.positive() * Math.sqrt(3) : kvll?.positive();
    if (bus === undefined || kv === undefined) throw new Problem("needs a bus and kVLL or kVLN", "syntax");
    run.deck.busBasesKv.set(bus.word(), kv);
  },
  var: (run) => {
    while (run.nextItem()) {
      if (run.value.text.length > 100_000) throw new Problem("more than 100,000 characters", "limit-exceeded");
      if (run.itemName.startsWith("@")) run.variables.set(run.itemName.toLowerCase(), run.value.text);
    }
  },
  ...Object.fromEntries(
    refused.map((name) => [
      name,
      () => {
        throw unsupported("this command, which changes the circuit,");
      },
    ]),
  ),
};

export const commands: Commands = { names, actions };
