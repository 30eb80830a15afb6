// The plan in a planner's words.
import { sum } from "../../../math/arrays.js";
import { countOverloads, loadingPercent } from "../../../plan/overload-text.js";
import type { ReportData } from "../../data.js";
import { element, figure } from "../dom.js";
import {
  branchesOff,
  branchName,
  customersOutBy,
  gravestPeriod,
  loopsWithout,
  losers,
  peakOf,
  switchesWorked,
} from "../facts.js";
import { amount, capitalised, count, fixed, largest, percent, power } from "../format.js";
import { isDead } from "../sections.js";
import { Times } from "../times.js";

type Line = string | false | (Node | string)[];

/** The timeline and the tables have the rest. */
const mostNamed = 3;

function part(heading: string, lead: Line, ...lines: Line[]): Node {
  const children = (line: Line): (Node | string)[] => (Array.isArray(line) ? line : line ? [line] : []);
  const items = lines.filter(Boolean).map((line) => element("li", {}, ...children(line)));
  return element(
    "div",
    { class: "card" },
    element("h2", {}, heading),
    element("p", { class: "lead" }, ...children(lead)),
    element("ul", {}, ...items),
  );
}

function whatGoesOff(data: ReportData, times: Times): Node {
  const all = branchesOff(data);
  const off = all.filter(({ moved }) => moved.includes(true));
  const switches = switchesWorked(data);
  const dead = data.periods.map(({ feeders }) =>
    sum(feeders, ({ topology }) => sum(topology?.areas.filter(isDead) ?? [], ({ sections }) => sections.length)),
  );
  const atOnce = largest(data.periods.map(({ linesOff }) => linesOff.length));
  return part(
    "What goes off",
    off.length === 0
      ? "No line"
      : [`${count(off.length, "line")}${atOnce < off.length ? `, up to ${atOnce} at once` : ""}`],
    ...off.slice(0, mostNamed).map(({ name, moved }) => `${capitalised(name)}: ${times.during(moved)}.`),
    off.length > mostNamed && `The timeline has ${off.length - mostNamed} more, which remove less risk.`,
    largest(dead) > 0 && `Up to ${count(largest(dead), "feeder section")}, the most ${times.at(peakOf(dead))}.`,
    [
      "It takes ",
      figure(
        "switchings",
        count(
          sum(all, ({ switchings }) => switchings),
          "line switching",
        ),
      ),
      switches.length > 0
        ? ` and ${fixed(
            sum(switches, ({ switchings }) => switchings),
            0,
          )} in feeders.`
        : ".",
    ],
  );
}

function whoLoses(data: ReportData, times: Times): Node {
  const { plan, periods, hoursPerPeriod, priorities } = data;
  const [all, out, worst] = [losers(data), customersOutBy(data), gravestPeriod(data)];
  const share = figure("shedFraction", percent(plan.shedFraction));
  if (all.length === 0) return part("Who loses supply", "Nobody", [share, " of the energy is shed."]);
  const bulk = all.some(({ feeder }) => feeder === undefined);
  return part(
    "Who loses supply",
    `Up to ${power(1000 * periods[worst].shedMw)}, ${times.at(worst)}`,
    ...all
      .slice(0, mostNamed)
      .map(
        ({ name, short, mw }) =>
          `${capitalised(name)}: up to ${power(1000 * largest(mw))}, ${times.during(short)} (${times.length(short)}).`,
      ),
    largest(out) > 0 && [
      "Up to ",
      figure("customersOut", count(Math.ceil(largest(out) - 1e-6), "customer")),
      bulk ? " on the feeders, and " : ", and ",
      figure("customerHours", amount(hoursPerPeriod * sum(out))),
      " customer-hours.",
    ],
    [`In all ${amount(hoursPerPeriod * sum(periods, ({ shedMw }) => shedMw), "MWh")}, or `, share, " of the energy."],
    priorities.length > 0 && `${count(priorities.length, "priority load")} among them.`,
  );
}

function riskRemoved({ plan, periods }: ReportData, times: Times): Node {
  const peak = peakOf(periods.map(({ riskAllOn }) => riskAllOn));
  const { risk, riskAllOn } = periods[peak];
  if (riskAllOn === 0) return part("Wildfire risk removed", "There is none");
  return part(
    "Wildfire risk removed",
    [figure("riskRemoved", percent(1 - (plan.riskFraction ?? 1), 1))],
    [figure("riskFraction", percent(plan.riskFraction)), " of the risk with everything on is left."],
    periods.length > 1 &&
      `The risk peaks ${times.at(peak)}, when the plan removes ${percent(1 - risk / riskAllOn, 1)} of it.`,
  );
}

function whatToWatch(data: ReportData, times: Times): Node {
  const { plan, periods, branches, priorities } = data;
  const t = peakOf(periods.map(({ exposure }) => exposure.worst[0]?.mw ?? 0));
  const { worst, costly, redispatched } = periods[t].exposure;
  const on = branches.filter(({ inService }) => inService).length - periods[t].linesOff.length;
  const verified = periods.filter(({ ac }) => ac !== null && ac.status !== "failed").length;
  const { overloads = [] } = plan;
  const [first] = worst;
  const loops = loopsWithout(data, []);
  const left = loops - largest(periods.map(({ linesOff }) => loops - loopsWithout(data, linesOff)));
  const loses = redispatched ? "shed" : "cut off";
  return part(
    "What to watch",
    first ? `One trip could ${loses} ${power(1000 * first.mw)}` : `No single trip would ${loses} load`,
    first !== undefined &&
      `That is ${branchName(data, first.branch)}, ${times.at(t)}${first.allOnMw === undefined ? "" : `; with every line on it would shed ${power(1000 * first.allOnMw)}`}.`,
    first !== undefined &&
      `In that period, ${fixed(costly, 0)} of the ${count(on, "line")} that are on would each ${loses} load.`,
    left < loops &&
      `The plan opens ${loops > 1 ? `up to ${loops - left} of the grid's ${loops} loops` : "the grid's one loop"}.`,
    !redispatched && "Overloads after a trip are not counted here. The contingencies command finds those.",
    priorities.length > 0 &&
      `Priority load ${priorities[0].name} loses supply${priorities.length > 1 ? `, and ${priorities.length - 1} more` : ""}.`,
    overloads.length > 0 && [
      element(
        "span",
        { role: "note" },
        `The plan overloads ${countOverloads(overloads)}, the worst at ${loadingPercent(overloads[0].loading)} of its rating.`,
      ),
    ],
    periods.every(({ ac }) => ac === null)
      ? "The plan has not been verified in AC."
      : `${verified === periods.length ? "Every period holds" : `Only ${verified} of ${periods.length} periods hold`} in AC.`,
  );
}

export function answer(data: ReportData): Node {
  const times = new Times(data);
  return element(
    "section",
    { class: "answer" },
    ...[whatGoesOff, whoLoses, riskRemoved, whatToWatch].map((make) => make(data, times)),
  );
}
