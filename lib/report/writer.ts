// Writes a plan's results as a stream, one period at a time. No file is replaced until all are on the disk.
import { rmSync } from "node:fs";
import { join } from "node:path";
import { Staging } from "../io/atomic.js";
import { planEnd, planHead, planPeriod } from "../io/plan/write.js";
import { type Study, switchesSections } from "../network/study.js";
import type { Outage } from "../plan/outage.js";
import type { Plan } from "../plan/plan.js";
import { actionTable } from "./actions/table.js";
import { ReportCollector } from "./collect.js";
import { csvRow } from "./csv.js";
import type { FeederPeriodResults, FeederResults } from "./feeder.js";
import { reportPage } from "./page.js";
import { feederSwitchTable, hasFeederSwitchTable, sectionTable } from "./sections.js";
import { bulkPriorities, bulkShed } from "./shed.js";
import { periodTables } from "./tables.js";

export interface Contents {
  study: Study;
  plan: Plan;
  title: string;
  outages?: Outage[] | undefined;
}

const sectionTables = { "feeder-switches.csv": feederSwitchTable, "sections.csv": sectionTable };

export class ResultWriter {
  readonly #folder: string;
  readonly #contents: Contents;
  readonly #staging = new Staging();
  readonly #tables: ReturnType<typeof periodTables>;
  readonly #report: ReportCollector;
  /** By feeder, then by period. */
  readonly #details: string[][];

  /** Whatever happens, `discard` must follow. */
  constructor(folder: string, contents: Contents) {
    const { study, plan, title, outages } = contents;
    this.#folder = folder;
    this.#contents = contents;
    this.#tables = periodTables(study);
    this.#report = new ReportCollector(study, plan, title, outages);
    this.#details = study.feeders.map(() => []);
  }

  begin(): void {
    const { study, plan } = this.#contents;
    this.#append("plan.json", planHead(plan));
    this.#append("actions.csv", actionTable(study, plan));
    for (const [name, { columns }] of Object.entries(this.#tables)) this.#append(name, csvRow(...columns));
  }

  /** The periods come in order. */
  addPeriod(t: number, feeders: FeederPeriodResults[]): void {
    const { study, plan } = this.#contents;
    const period = plan.periods[t];
    const bulk = bulkShed(study, period);
    const priorities = [...bulkPriorities(study, period.period, bulk), ...feeders.flatMap((own) => own.priorities)];
    const results = { period, bulk, feeders, priorities };
    const parts = feeders.map(({ json }) => json);
    this.#append("plan.json", planPeriod(period, t, parts));
    for (const [name, { rows }] of Object.entries(this.#tables)) this.#append(name, rows(results).join(""));
    this.#report.addPeriod(results);
    for (const [f, { detail }] of feeders.entries()) this.#details[f].push(detail);
  }

  finish(feeders: ReturnType<FeederResults["whole"]>[]): void {
    const { study, plan } = this.#contents;
    const sectioned = switchesSections(study);
    const replacesSections = !sectioned && hasFeederSwitchTable(join(this.#folder, "feeder-switches.csv"));
    this.#append("plan.json", planEnd);
    for (const [name, table] of sectioned ? Object.entries(sectionTables) : []) this.#append(name, table(study, plan));
    const data = this.#report.data(feeders.map(({ head }) => head));
    const detail = (f: number): string => `{"feeder":${feeders[f].detail},"periods":[${this.#details[f].join()}]}`;
    for (const text of reportPage(data, detail)) this.#append("report.html", text);
    this.#staging.commit();
    // An earlier plan's would pass for this one's.
    if (replacesSections)
      for (const name of Object.keys(sectionTables)) rmSync(join(this.#folder, name), { force: true });
  }

  /** Removes whatever has not been put in its place. */
  discard(): void {
    this.#staging.discard();
  }

  #append(name: string, text: string): void {
    this.#staging.append(join(this.#folder, name), text);
  }
}
