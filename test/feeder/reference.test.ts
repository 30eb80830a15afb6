import { readdirSync, readFileSync } from "node:fs";
import { parse } from "csv-parse/sync";
import { describe, expect, test } from "vitest";
import { powerFlow } from "../../lib/ac/powerflow/index.js";
import { readCircuit } from "../../lib/io/opendss/index.js";
import { magnitude, minus, polar } from "../../lib/math/complex.js";
import { dataPath, hasData } from "../support/index.js";

const folder = dataPath("reference/powerflow");
const names = hasData
  ? readdirSync(folder).flatMap((file) => (file.endsWith(".dss") ? file.slice(0, -4) : []))
  : ["all"];

describe.skipIf(!hasData)("the power flow against the OpenDSS engine", () => {
  test.each(names)("%s", async (name) => {
    const { voltages } = await powerFlow(readCircuit(`${folder}/${name}.dss`).circuit);
    const ours = new Map(voltages.map(({ bus, node, volts, degrees }) => [`${bus}.${node}`, polar(volts, degrees)]));
    const rows: Record<string, string>[] = parse(readFileSync(`${folder}/${name}.csv`), { columns: true });
    let worst = { node: "", error: 0 };
    for (const row of rows) {
      const node = `${row.bus}.${row.node}`;
      const volts = Number(row.volts);
      const found = ours.get(node);
      // A dead node or a neutral is held to a millivolt.
      const error = found ? magnitude(minus(found, polar(volts, Number(row.degrees)))) / Math.max(volts, 10) : Infinity;
      if (!(error <= worst.error)) worst = { node, error };
    }
    expect(worst.error, worst.node).toBeLessThan(1e-4);
    expect(ours.size).toBe(rows.length);
  });
});
