import { element } from "./dom.js";
import { gravestPeriod } from "./facts.js";
import { loadData } from "./load.js";
import { answer } from "./parts/answer.js";
import { Explorer } from "./parts/explorer.js";
import { overloadSection } from "./parts/overloads.js";
import { acSection, solverSection, warningSection } from "./parts/solver.js";
import { alerts, header } from "./parts/summary.js";
import { supplySection } from "./parts/supply.js";

const data = loadData();
const page = element("main", {}, header(data), ...alerts(data));
document.body.append(page);

if (data.periods.length > 0) {
  const explorer = new Explorer(data);
  const showPeriod = (t: number): void => {
    explorer.choose(t);
    explorer.elements[0].scrollIntoView({ behavior: "smooth" });
  };
  page.append(answer(data), ...explorer.elements, ...supplySection(data), ...overloadSection(data, showPeriod));
  page.append(solverSection(data), acSection(data, showPeriod));
  explorer.choose(gravestPeriod(data));
}
page.append(...warningSection(data));
