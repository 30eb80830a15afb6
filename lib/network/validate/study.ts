import { type ErrorPlace, FirebreakError } from "../../errors.js";
import { startMs } from "../clock.js";
import { Expect, listSome, nonNegative, positive, share, whole } from "../expect.js";
import { outlines } from "../known.js";
import { forgetSections } from "../sections/sections.js";
import type { Study } from "../study.js";
import { islands } from "../topology.js";
import { validateCircuit } from "./circuit.js";
import { validateGrid } from "./grid.js";

/** Where a key of the study was written. */
type StudyPlace = (...path: (string | number)[]) => ErrorPlace;

/**
 * Throws for the first thing that is wrong with a study, however it was built.
 * A study without risk serves `opf` only, and its grid may be in several parts.
 */
export function validateStudy(study: Study): void {
  new Expect(() => "the study").object("it", study);
  validateGrid(study.grid);
  validateSettings(study);
  // One that lives elsewhere was validated there.
  for (const { circuit, name } of study.feeders.filter((feeder) => !outlines.has(feeder)))
    validateCircuit(circuit, name, study.periods.length);
  forgetSections(study);
  const problem = study.risk === null ? undefined : disconnection(study);
  if (problem) throw new FirebreakError("invalid-input", problem);
}

/** Why the grid cannot be kept connected, if the study asks for that. */
export function disconnection({ grid, model, linesOff = [] }: Study): string | undefined {
  if (model.connectivity === "islands") return undefined;
  const describe = ([main, ...rest]: number[][]) =>
    `no branch in service joins bus ${listSome(rest.flat())} to the part with bus ${main[0]}`;
  const allow = 'set model.connectivity to "islands"';
  const parts = islands(grid);
  if (parts.length > 1) {
    return `the grid starts disconnected, in ${parts.length} parts: ${describe(parts)}. Connect them, mark them isolated (bus type 4), or ${allow}`;
  }
  const off = new Set(linesOff);
  const left = islands(grid, (branch) => !off.has(branch + 1));
  return left.length > 1
    ? `linesOff leaves the grid disconnected: ${describe(left)}. Keep a line on, or ${allow}`
    : undefined;
}

/** Everything but the insides of the grid and the circuits, which their readers have checked. */
export function validateSettings(study: Study, place: StudyPlace = () => ({})): void {
  const at = (...path: (string | number)[]) =>
    new Expect(
      () => "the study",
      () => place(...path),
    );
  const expect = at();
  expect.objects("periods", study.periods);
  if (study.periods.length === 0) expect.fail("it has no periods");
  for (const [index, period] of study.periods.entries()) {
    expect.number(`periods[${index}].load`, period.load, nonNegative);
    expect.number(`periods[${index}].solar`, period.solar, nonNegative);
  }
  if (study.risk !== null) {
    expect.list("risk", study.risk, study.periods.length);
    for (const [index, row] of study.risk.entries())
      expect.numbers(`risk[${index}]`, row, nonNegative, study.grid.branches.length);
  }
  expect.fields(study, positive, "hoursPerPeriod");
  expect.fields(study, share, "gamma");
  expect.optional(study, share, "finalSoc", "feederShedCap", "riskBudget");
  expect.oneOf("boundaryLoad", study.boundaryLoad, ["replace", "keep"]);
  if (study.switchingBlock !== undefined && study.switchingBlock !== "horizon") {
    expect.number("switchingBlock", study.switchingBlock, {
      ...whole(1),
      description: 'a whole number from 1 up, or "horizon"',
    });
  }
  if (study.feederVoltage !== null) {
    expect.numbers("feederVoltage", study.feederVoltage, nonNegative, 2);
    const [low, high] = study.feederVoltage;
    if (low >= high || low >= 2)
      at("feederVoltage").fail(`feederVoltage is [${low}, ${high}], and must be [min, max] in per unit`);
  }
  if (study.startTime !== undefined && !Number.isFinite(startMs(study.startTime)))
    at("startTime").fail("startTime must be a number of hours or YYYY-MM-DD HH:MM");
  checkModel(expect, study);
  checkFeeders(at, study);
  checkFixedLines(at, study);
  checkSchedule(at, study);
}

type At = (...path: (string | number)[]) => Expect;

function checkModel(expect: Expect, { model }: Study): void {
  expect.object("model", model);
  for (const key of ["angles", "bulkShedding", "feederLimits", "componentRisk"] as const)
    expect.flag(`model.${key}`, model[key]);
  if (model.commitment !== undefined) expect.flag("model.commitment", model.commitment);
  expect.oneOf("model.feederShedding", model.feederShedding ?? "continuous", ["continuous", "sections"]);
  expect.oneOf("model.objective", model.objective, ["fraction", "raw"]);
  expect.oneOf("model.connectivity", model.connectivity, ["connected", "islands"]);
  expect.oneOf("model.flow", model.flow, ["lindistflow", "dc"]);
}

function checkFeeders(at: At, { feeders, grid }: Study): void {
  at().objects("feeders", feeders);
  const kinds = new Map(grid.buses.map((bus) => [bus.id, bus.kind]));
  const names = new Set<string>();
  for (const [index, { name, bus, headRegulator }] of feeders.entries()) {
    const expect = at("feeders", index, "name");
    expect.text(`feeders[${index}].name`, name);
    expect.flag(`feeders[${index}].headRegulator`, headRegulator);
    if (names.has(name)) expect.fail(`two feeders are named "${name}"`);
    names.add(name);
    const onBus = at("feeders", index, "bus");
    if (!kinds.has(bus)) onBus.fail(`feeder "${name}" is at unknown bus ${bus}, which is not in the transmission case`);
    if (kinds.get(bus) === "isolated") onBus.fail(`feeder "${name}" is at bus ${bus}, which is isolated`);
  }
}

function checkFixedLines(at: At, study: Study): void {
  const { branches } = study.grid;
  for (const key of ["linesOn", "linesOff", "initialLinesOff"] as const) {
    if (study[key] !== undefined) at(key).numbers(key, study[key], whole(1, branches.length));
  }
  const off = new Set(study.linesOff);
  for (const [index, branch] of (study.linesOn ?? []).entries()) {
    if (off.has(branch)) at("linesOn", index).fail(`branch ${branch} is in both linesOn and linesOff`);
    if (!branches[branch - 1].inService)
      at("linesOn", index).fail(`branch ${branch} is in linesOn, but is out of service in the case`);
  }
}

function checkSchedule(at: At, study: Study): void {
  at().optional(study, whole(0), "minOffPeriods", "maxSwitchings");
  const { restoration, grid } = study;
  if (restoration === undefined) return;
  const expect = at("restoration");
  expect.object("restoration", restoration);
  expect.number("restoration.budget", restoration.budget, nonNegative);
  if (restoration.effort !== undefined)
    expect.numbers("restoration.effort", restoration.effort, nonNegative, grid.branches.length);
}
