import type { ReportData } from "../data.js";
import { element } from "./dom.js";
import { Explorer } from "./explorer.js";
import { overloadBanner, overloadSection } from "./overloads.js";
import { acSection, alerts, header, tiles, warningSection } from "./summary.js";

const data = JSON.parse(document.getElementById("data")?.textContent ?? "") as ReportData;
const page = element("main", {}, header(data), ...alerts(data), ...overloadBanner(data));
document.body.append(page);

if (data.periods.length > 0) {
  const explorer = new Explorer(data);
  const showPeriod = (t: number): void => {
    explorer.choose(t);
    explorer.elements[0].scrollIntoView({ behavior: "smooth" });
  };
  page.append(tiles(data), ...explorer.elements, ...overloadSection(data, showPeriod), acSection(data, showPeriod));
  explorer.choose(0);
}
page.append(...warningSection(data));
