import { existsSync } from "node:fs";
import { dirname, isAbsolute, join, resolve } from "node:path";
import { type ErrorPlace, FirebreakError } from "../../errors.js";
import type { Grid } from "../../network/grid.js";
import { hasRisks } from "../../network/outline.js";
import { type Feeder, type Period, type Study, shedsWholeSections } from "../../network/study.js";
import { disconnection, validateSettings } from "../../network/validate/study.js";
import { readCase } from "../case.js";
import { JsonFile, type JsonPath } from "../json.js";
import { limits, refuseAbove } from "../limits.js";
import { Finder } from "../opendss/files.js";
import type { CircuitReading } from "../opendss/index.js";
import { readCoordinates } from "../tables/coordinates.js";
import { readDates } from "../tables/dates.js";
import { readEffort } from "../tables/effort.js";
import { lineName } from "../tables/feeder-lines.js";
import type { Clock } from "../tables/periods.js";
import { readProfile } from "../tables/profile.js";
import { type RiskSource, readRisk } from "../tables/risk.js";
import { splitSheet } from "../tables/source.js";
import { isSameStart } from "../tables/times.js";
import { readBoundaries } from "./boundary.js";
import { branchLists } from "./branches.js";
import type { FeederSource } from "./feeder.js";
import { groupPriorities, type Priority, readPriorities, weighBulkLoads } from "./priorities.js";
import { readFeeders } from "./readers.js";
import { type StudySettings, studySchema } from "./schema.js";

/** The optional keys that a study has as its file does. */
const plainKeys = [
  "switchingBlock",
  "finalSoc",
  "feederShedCap",
  "riskBudget",
  "minOffPeriods",
  "maxSwitchings",
  "startTime",
] as const;

/** Reads a study file and all that it names. What was passed over or assumed is in the study's `warnings`. */
export async function loadStudy(file: string): Promise<Study> {
  return readStudy(file);
}

export type FeederTask = { source: FeederSource } & Pick<Feeder, "name" | "headRegulator">;

export interface FeederReading extends Omit<CircuitReading, "circuit"> {
  circuitName: string;
  /** Gives a feeder its circuit. */
  complete(feeder: Omit<Feeder, "circuit">): Feeder;
}

/** It may decline, by giving nothing. */
export type FeederReader = (tasks: FeederTask[], periods: Period[]) => Promise<FeederReading[] | undefined>;

export interface StudyReadingOptions {
  /** Is offered feeders that have no sections. */
  readElsewhere?: FeederReader | undefined;
  /** Default all cores. */
  threads?: number | undefined;
  /** Told of each feeder as soon as it is read. */
  onFeeder?: (feeder: Pick<Feeder, "circuit" | "headRegulator">) => void;
}

export async function readStudy(file: string, options: StudyReadingOptions = {}): Promise<Study> {
  if (typeof file !== "string") throw new FirebreakError("usage", "loadStudy takes the path of a study file");
  if (/\.(m|raw|dss)$/i.test(file) && existsSync(file)) {
    throw new FirebreakError("invalid-input", "this is a network, not a study file; name it in a study.json", { file });
  }
  return new StudyReader(new JsonFile(file), options).read();
}

class StudyReader {
  private readonly settings: StudySettings;
  private readonly warnings: string[] = [];
  private readonly clock: Clock;
  private readonly finder = new Finder((written) => {
    this.warnings.push(`${this.json.file}: ${written} is on another machine, so the file of that name here is read`);
  });

  constructor(
    private readonly json: JsonFile,
    private readonly options: StudyReadingOptions,
  ) {
    this.settings = json.parse(studySchema);
    this.clock = { hoursPerPeriod: this.settings.hoursPerPeriod };
    this.warnings.push(...json.warnings);
    if (this.settings.riskBudget !== undefined && Object.hasOwn(json.value as object, "gamma")) {
      this.warnings.push(`${json.file}: gamma is not used, since there is a riskBudget`);
    }
  }

  async read(): Promise<Study> {
    const { settings, warnings, json } = this;
    const transmission = readCase(this.path(settings.transmission), json.place("transmission"));
    const { grid } = transmission;
    warnings.push(...transmission.warnings);
    if (settings.coordinates)
      readCoordinates(this.path(settings.coordinates), grid, warnings, json.place("coordinates"));
    const periods = this.periods();
    this.agreeOnStart();
    const { hoursPerPeriod, gamma, boundaryLoad, model } = settings;
    const study: Study = {
      grid,
      feeders: [],
      periods,
      risk: this.risk(grid, periods.length),
      hoursPerPeriod,
      gamma,
      boundaryLoad,
      model,
      feederVoltage: settings.feederVoltage && [settings.feederVoltage[0], settings.feederVoltage[1]],
    };
    for (const key of plainKeys) if (settings[key] !== undefined) Object.assign(study, { [key]: settings[key] });
    Object.assign(study, branchLists(json, settings, grid));
    if (this.clock.start !== undefined) study.startTime ??= this.clock.start;
    if (settings.restoration) {
      const { budget, effort } = settings.restoration;
      const place = json.place("restoration", "effort");
      study.restoration = { budget, ...(effort && { effort: readEffort(this.path(effort), grid, warnings, place) }) };
    }
    await this.addFeeders(study);
    if (study.feeders.some(hasRisks)) study.risk ??= periods.map(() => grid.branches.map(() => 0));

    // `solve` refuses this, but `opf` and `inspect` can take it.
    const problem = study.risk && disconnection(study);
    if (problem) warnings.push(`${json.file}: ${problem}`);
    return { ...study, warnings: [...new Set(warnings)] };
  }

  /** Relative to the study file. A path written on Windows may have backslashes and the wrong letter case. */
  private path(written: string): string {
    const { file, sheet } = splitSheet(written);
    if (sheet !== undefined) return `${this.path(file)}#${sheet}`;
    const folder = dirname(this.json.file);
    const path = isAbsolute(written) ? written : join(folder, written);
    return existsSync(path) ? path : (this.finder.find(folder, written) ?? path);
  }

  private date(written: string, ...key: JsonPath): string {
    return readDates([written], (_, reason) => this.json.error(key, `${key.join(".")} ${reason}`))[0];
  }

  private periods(): Period[] {
    const { profile, periods: count } = this.settings;
    if (!profile) return Array.from({ length: count ?? 1 }, () => ({ load: 1, solar: 1 }));
    const periods = readProfile(this.path(profile), this.warnings, this.json.place("profile"), this.clock);
    if (count !== undefined && count !== periods.length) {
      throw this.json.error(["periods"], `periods is ${count}, but the profile has ${periods.length}`);
    }
    return periods;
  }

  /** A profile's times say when the study starts, unless the study does. */
  private agreeOnStart(): void {
    const [{ startTime }, { start }] = [this.settings, this.clock];
    if (startTime === undefined) return;
    this.startHour(startTime);
    if (start !== undefined && !isSameStart(start, startTime))
      throw this.json.error(["startTime"], `startTime is ${startTime}, but the profile starts at ${start}`);
    this.clock.start = start ?? startTime;
  }

  private risk(grid: Grid, periods: number): number[][] | null {
    const { risk, model } = this.settings;
    const place = this.json.place("risk");
    refuseAbove(limits.riskValues, periods * grid.branches.length, "risk values (periods times branches)", place);
    if (risk === undefined) {
      if (!model.componentRisk && !grid.branches.some((branch) => branch.risk)) return null;
      // With component risk, a case is read as PowerModelsWildfire reads it, and a missing risk is 0.1.
      return Array.from({ length: periods }, () => grid.branches.map((branch) => branch.risk?.power ?? 0.1));
    }
    return readRisk(this.riskSource(risk, "risk"), grid, periods, this.warnings, place);
  }

  private riskSource(risk: NonNullable<StudySettings["risk"]>, ...key: JsonPath): RiskSource {
    const choice: Exclude<typeof risk, string> = typeof risk === "string" ? { file: risk } : risk;
    return {
      ...choice,
      clock: this.clock,
      file: this.path(choice.file),
      date: choice.date && this.date(choice.date, ...key, "date"),
    };
  }

  private switches(given: string | string[], ...key: JsonPath): FeederSource["switches"] {
    if (Array.isArray(given))
      return given.map((name, k) => ({ name: lineName(name), place: this.json.place(...key, k) }));
    if (given === "closed" || given === "all") return given;
    const file = this.path(given);
    if (existsSync(splitSheet(file).file)) return { file, from: this.json.place(...key) };
    throw this.json.error(
      key,
      `switches is "${given}", and must be "closed", "all", a list of lines, or a table that exists`,
    );
  }

  /** Hours into the shapes. A yearly shape starts on 1 January at 00:00. */
  private startHour(startTime: string | number): number {
    if (typeof startTime === "number") return startTime;
    const [, day, hours = "0", minutes = "0", seconds = "0"] =
      /^(\d{4}-\d\d-\d\d)(?:[T ]([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?)?$/.exec(startTime) ?? [];
    if (!day) {
      const reason = `startTime is "${startTime}", and must be a number of hours or YYYY-MM-DD HH:MM, with no time zone`;
      throw this.json.error(["startTime"], reason);
    }
    const sinceNewYearMs = Date.parse(this.date(day, "startTime")) - Date.parse(`${day.slice(0, 4)}-01-01`);
    return sinceNewYearMs / 3_600_000 + Number(hours) + Number(minutes) / 60 + Number(seconds) / 3600;
  }

  private priorities(): Priority[] {
    const { priorities = [] } = this.settings;
    if (typeof priorities === "string")
      return readPriorities(this.path(priorities), this.warnings, this.json.place("priorities"));
    return priorities.map((priority, index) => ({ ...priority, place: this.json.place("priorities", index) }));
  }

  private async addFeeders(study: Study): Promise<void> {
    const { settings, json } = this;
    const priorities = groupPriorities(
      this.priorities(),
      settings.feeders.map(({ name }) => name),
    );
    const time = {
      startHour: this.startHour(study.startTime ?? 0),
      hoursPerPeriod: study.hoursPerPeriod,
      periods: study.periods.length,
      loads: settings.startTime !== undefined,
    };
    const named = (path: string, ...key: JsonPath) => ({ file: this.path(path), from: json.place(...key) });
    const { ignore, aggregateBelowKv } = settings;
    const sources = settings.feeders.map(({ name, file, bus, storage, switches, risk }, index): FeederSource => {
      if (bus === undefined && !settings.boundary) {
        throw json.error(["feeders", index], `feeder "${name}" needs a "bus", or the study needs a "boundary" file`);
      }
      return {
        master: named(file, "feeders", index, "file"),
        storage: storage ? named(storage, "feeders", index, "storage") : undefined,
        switches: switches === undefined ? undefined : this.switches(switches, "feeders", index, "switches"),
        risk: risk
          ? { ...this.riskSource(risk, "feeders", index, "risk"), from: json.place("feeders", index, "risk") }
          : undefined,
        priorities: priorities.get(name) ?? [],
        ...{ ignore, aggregateBelowKv, time },
      };
    });
    const readings = await this.readFeeders(study, sources);
    for (const [index, { warnings, ignored, complete }] of readings.entries()) {
      const { name, bus = NaN, headRegulator } = settings.feeders[index];
      this.warnings.push(...warnings);
      study.feeders.push(
        complete({ name, bus, headRegulator, file: resolve(sources[index].master.file), ignore, ignored }),
      );
    }

    const busPlaces = this.applyBoundaryFile(study, readings);
    validateSettings(study, (...path) => (path[2] === "bus" && busPlaces.get(Number(path[1]))) || json.place(...path));
    const replaced = new Set(study.boundaryLoad === "replace" ? study.feeders.map(({ bus }) => bus) : []);
    weighBulkLoads(study.grid, priorities.get(undefined) ?? [], replaced);
  }

  private async readFeeders(study: Study, sources: FeederSource[]): Promise<FeederReading[]> {
    const { threads, onFeeder, readElsewhere } = this.options;
    const tasks = this.settings.feeders.map(({ name, headRegulator }, f) => ({
      source: sources[f],
      name,
      headRegulator,
    }));
    const sectioned = shedsWholeSections(study) || sources.some(({ switches }) => switches !== undefined);
    const elsewhere = sectioned ? undefined : await readElsewhere?.(tasks, study.periods);
    if (elsewhere) return elsewhere;
    const readings = await readFeeders(sources, {
      threads,
      onCircuit: (circuit, index) => onFeeder?.({ circuit, headRegulator: tasks[index].headRegulator }),
    });
    return readings.map(({ circuit, ...rest }) => ({
      ...rest,
      circuitName: circuit.name,
      complete: (feeder) => ({ ...feeder, circuit }),
    }));
  }

  /** Sets the buses that the boundary file gives, and says where it gives each. */
  private applyBoundaryFile({ feeders }: Study, readings: FeederReading[]): Map<number, ErrorPlace> {
    const places = new Map<number, ErrorPlace>();
    if (!this.settings.boundary) return places;
    const names = feeders.map(({ name }, f) => ({ name, circuit: readings[f].circuitName }));
    const boundaries = readBoundaries(this.path(this.settings.boundary), names, this.json.place("boundary"));
    for (const [index, feeder] of feeders.entries()) {
      const [own, boundary] = [this.settings.feeders[index].bus, boundaries[index]];
      const fail = (reason: string) => this.json.error(["feeders", index, "bus"], `feeder "${feeder.name}" ${reason}`);
      if (!boundary && own === undefined)
        throw fail(`has no "bus", and the boundary file has no entry for its circuit "${names[index].circuit}"`);
      if (!boundary) continue;
      if (own !== undefined && own !== boundary.bus)
        throw fail(`is at bus ${own} here, but at bus ${boundary.bus} in the boundary file`);
      feeder.bus = boundary.bus;
      places.set(index, boundary.place);
    }
    return places;
  }
}
