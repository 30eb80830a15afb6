import { describe, expect, it } from "vitest";
import { expectClose, read, refusal } from "./support.js";

const time = { startHour: 1, hoursPerPeriod: 1, periods: 4, loads: true };
const bytes = (values: Float32Array | Float64Array) => new Uint8Array(values.buffer);
const files = {
  "p.csv": "1\n2\n\n3\n4\n",
  "wide.csv": "hour,p\n1,1\n2,2\n3,3\n4,4\n",
  "pq.csv": "1,5\n2,6\n3,7\n4,8",
  "p.sng": bytes(Float32Array.of(1, 2, 3, 4)),
  "p.dbl": bytes(Float64Array.of(1, 2, 3, 4)),
  "bad.csv": "1\nx\n",
};

function sampled(shape: string, device = "Load.x kw=10 kvar=5", when = time) {
  const script = `New Loadshape.s ${shape}\nNew ${device} bus1=a yearly=s`;
  const { loads, generators, shapes } = read(script, { time: when }, files).circuit;
  const unit = loads[0] ?? generators[0];
  return { ...shapes[unit.shape ?? -1], kw: unit.kw };
}

describe("shapes", () => {
  it.each([
    "npts=4 interval=1 mult=[1 2 3 4]",
    "npts=4 mult=[1 2 3 4 5]",
    "minterval=30 pmult=(1 1 1.5 2.5 3 3 4 4)",
    "mult=(file=p.csv)",
    "mult=(file=wide.csv column=2 header=y)",
    "csvfile=p.csv",
    "mult=(sngfile=p.sng)",
    "sinterval=3600 dblfile=p.dbl",
    "mult=[2 4 6 8] pbase=2 action=normalize",
  ])("samples %s from the start hour, and repeats it", (shape) => {
    expect(sampled(shape)).toMatchObject({ p: [2, 3, 4, 1], q: [2, 3, 4, 1] });
  });

  it("averages over periods that do not line up with its points", () => {
    const when = { startHour: 0.5, hoursPerPeriod: 2, periods: 2, loads: true };
    expectClose(sampled("mult=[1 2 3 4]", undefined, when).p, [2, 3]);
  });

  it("joins points that have their own hours", () => {
    expectClose(sampled("interval=0 hour=[0 2 4] mult=[0 4 0]").p, [3, 3, 1, 1]);
  });

  it("takes reactive multipliers, and normalises to the peak", () => {
    expect(sampled("pqcsvfile=pq.csv").q).toEqual([6, 7, 8, 5]);
    expect(sampled("mult=(file=p.csv) action=normalize").p).toEqual([0.5, 0.75, 1, 0.25]);
  });

  it("makes the peak of actual values the nominal power", () => {
    const { kw, p } = sampled("mult=[1 2 3 4] useactual=yes");
    expect(p.map((share) => share * kw)).toEqual([2, 3, 4, 1]);
  });

  it("passes sunlight through the inverter's limits", () => {
    const { kw, p } = sampled("mult=[0 0.1 0.5 1]", "PVSystem.p pmpp=100 kva=80");
    expect(p.map((share) => share * kw)).toEqual([0, 50, 80, 0]);
  });

  it("is put on loads only when asked, and made once for all who share it", () => {
    const script = "New Loadshape.s mult=[1 2]\nNew Load.x bus1=a daily=s\nNew Load.y bus1=a yearly=s";
    expect(read(script).circuit.shapes).toEqual([]);
    expect(read(script, { time: { ...time, loads: false } }).circuit.shapes).toEqual([]);
    expect(read(script, { time }).circuit.loads.map(({ shape }) => shape)).toEqual([0, 0]);
  });

  it("knows OpenDSS's default day", () => {
    const { shapes } = read("New Load.x bus1=a daily=default", { time: { ...time, startHour: 15 } }).circuit;
    expect(shapes[0].p).toEqual([0.999, 1, 0.958, 0.936]);
  });

  it("gives one warning for all that are missing or undefined", () => {
    const script = "New Loadshape.s mult=(file=gone.csv)\nNew Load.x bus1=a yearly=s\nNew PVSystem.p bus1=a daily=t";
    const { circuit, warnings } = read(script, { time });
    expect([circuit.shapes, warnings]).toEqual([[], [expect.stringMatching(/^Shapes that are undefined.*: s, t$/)]]);
  });

  it("names the line of a bad value", () => {
    expect(refusal(() => sampled("mult=(file=bad.csv)")).message).toMatch(/bad\.csv:2: "x" is not a number/);
  });
});
