// Keeps a study prepared, and solves it again when the risk forecast changes.
//   node examples/new-forecast.mjs
import { fileURLToPath } from "node:url";
import { loadStudy, prepare } from "firebreak";

const study = await loadStudy(fileURLToPath(new URL("../cases/demo/study.json", import.meta.url)));
const prepared = await prepare(study);
try {
  const morning = await prepared.solve({ periods: [18, 18], ac: false });
  const { linesOff } = morning.periods[0];
  console.log(`morning forecast: lines ${linesOff.join(" ")} off`);

  // The wind has turned: the lines that were to go off are now safe. Risk is indexed from 0, and lines from 1.
  const risk = study.risk?.map((row) => row.map((value, k) => (linesOff.includes(k + 1) ? 0 : value)));
  const noon = await prepared.solve({ periods: [18, 18], ac: false, risk });
  console.log(`noon forecast: lines ${noon.periods[0].linesOff.join(" ")} off`);
} finally {
  await prepared.close();
}
