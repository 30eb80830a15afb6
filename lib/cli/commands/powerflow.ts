import type { Command } from "commander";

export function register(program: Command): void {
  program
    .command("powerflow")
    .description("solve an OpenDSS feeder's three-phase power flow, with its controls off")
    .argument("<master>", "OpenDSS master file")
    .option("--out <file>", "write bus,node,volts,degrees here instead of to standard output")
    .option("--ignore <classes>", "OpenDSS classes to leave out, separated by commas")
    .action(async (master: string, options: { out?: string; ignore?: string }) => {
      const [{ readCircuit }, { powerFlow }, { writeAtomic }, { stringify }] = await Promise.all([
        import("../../io/opendss/index.js"),
        import("../../ac/powerflow/index.js"),
        import("../../io/atomic.js"),
        import("csv-stringify/sync"),
      ]);
      const { circuit, warnings } = readCircuit(master, { ignore: options.ignore?.split(",") ?? [] });
      for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
      const { voltages, pMw, qMvar } = await powerFlow(circuit);
      const rows = voltages.map(({ bus, node, volts, degrees }) => [
        bus,
        node,
        Number(volts.toPrecision(10)),
        Number(degrees.toFixed(7)),
      ]);
      const table = stringify([["bus", "node", "volts", "degrees"], ...rows], { escape_formulas: true });
      if (options.out === undefined) {
        process.stdout.write(table);
        return;
      }
      writeAtomic(options.out, table);
      const supply = `${Number(pMw.toPrecision(7))} MW and ${Number(qMvar.toPrecision(7))} Mvar`;
      process.stdout.write(`${voltages.length} nodes written to ${options.out}; the source supplies ${supply}\n`);
    });
}
