import { describe, expect, it } from "vitest";
import { circuitOf, expectClose, lower, nanofarads, read, readFiles, refusal } from "./support.js";

const lineOf = (properties: string, before = "") =>
  circuitOf(`${before}\nNew Line.l bus1=a bus2=b ${properties}`).lines[0];

describe("impedances and lengths", () => {
  const code = "New Linecode.c nphases=1 rmatrix=[2] xmatrix=[4] cmatrix=[10] units=mi normamps=90";

  it("has OpenDSS's defaults", () => {
    const line = lineOf("");
    expectClose(line.rOhm.slice(0, 2), [(2 * 0.058 + 0.1784) / 3, (0.1784 - 0.058) / 3]);
    expectClose(nanofarads(line.bSiemens).slice(0, 2), [2.8, -0.6]);
    expect(line).toMatchObject({ from: { nodes: [1, 2, 3] }, normalAmps: 400 });
  });

  it.each([
    ["linecode=c length=2640 units=ft", 1],
    ["units=km length=1.609344 linecode=c", 2],
    ["linecode=c length=3", 6],
    ["linecode=c units=ft length=1 units=kft length=5.28", 2],
    ["linecode=c units=ft length=10 rmatrix=[2]", 20],
    ["phases=1 r1=0.5 r0=9 length=4 units=km", 2],
    ["phases=1 length=50 units=km switch=yes", 0.001],
    ["switch=yes phases=1 linecode=c length=2", 4],
    ["phases=1 switch=yes linecode=c length=2", 2],
  ])("gives %s a resistance of %f", (properties, ohms) => {
    expectClose(lineOf(properties, code).rOhm, [ohms]);
  });

  it("keeps a code as it was when the line named it", () => {
    const { lines } = circuitOf(`${code}\nNew Line.l a b c\nEdit Linecode.c rmatrix=[7]\nNew Line.m b d c`);
    expect(lines).toMatchObject([{ rOhm: [2], normalAmps: 90 }, { rOhm: [7] }]);
  });

  it("turns sequence values into phase matrices", () => {
    const line = lineOf("r1=1 x1=2 r0=4 x0=8 b1=3 b0=0");
    expectClose([...lower(line.rOhm), ...lower(line.xOhm)], [2, 1, 2, 1, 1, 2, 4, 2, 4, 2, 2, 4]);
    expectClose(line.bSiemens.slice(0, 2), [2e-6, -1e-6], 1e-18);
  });

  it("rescales the default capacitance, which is for 1000 ft", () => {
    expectClose(nanofarads(lineOf("phases=1 r1=1 x1=1 units=mi").bSiemens), [3.4 * 5.28]);
  });

  it("eliminates a code's neutral", () => {
    const line = lineOf(
      "linecode=k",
      "New Linecode.k nphases=2 rmatrix=[3|1 2] xmatrix=[3|1 2] cmatrix=[9|-1 8] kron=y",
    );
    expectClose([...line.rOhm, ...line.xOhm, ...nanofarads(line.bSiemens)], [2.5, 2.5, 9]);
  });

  it("gives a zero impedance a micro-ohm, and says so", () => {
    const { circuit, warnings } = read("New Line.l a b phases=1 length=0");
    expect([circuit.lines[0].rOhm, warnings]).toEqual([[1e-6], [expect.stringMatching(/micro-ohm: line\.l/)]]);
  });
});

describe("frequency", () => {
  const body = `New Circuit.c bus1=a
    New Linecode.own nphases=1 rmatrix=[1] xmatrix=[6] cmatrix=[100]
    New Linecode.sixty like=own basefreq=60 rg=0 xg=0
    New Line.l a b own
    New Line.m a c sixty`;
  it.each([`Set DefaultBaseFrequency=50\nClear\n${body}`, `${body}\nSet defaultbasefreq=50`])("is 50 Hz", (script) => {
    const { frequencyHz, lines } = readFiles({ "master.dss": script }).circuit;
    expect(frequencyHz).toBe(50);
    expectClose([lines[0].xOhm[0], lines[1].xOhm[0], ...nanofarads(lines[1].bSiemens, 50)], [6, 5, 100]);
  });
});

// Expected values are the published matrices of the IEEE 4- and 13-node test feeders, in ohms and microsiemens a mile.
describe("line constants", () => {
  const wires = `Set earthmodel=carson
    New WireData.phase Runits=mi Rac=0.306 GMRunits=ft GMRac=0.0244 Radunits=in Diam=0.721 normamps=530
    New WireData.neutral Runits=mi Rac=0.592 GMRunits=ft GMRac=0.00814 Radunits=in Diam=0.563
    New LineSpacing.pole nconds=4 nphases=3 units=in x=[-48 -18 36 0] h=[336 336 336 288]
    New LineGeometry.spaced nconds=4 nphases=3 spacing=pole wires=[phase phase phase neutral] reduce=y
    New LineGeometry.full nconds=4 nphases=3
    ~ cond=1 wire=phase x=-4 h=28 units=ft
    ~ cond=2 wire=phase x=-1.5 h=28
    ~ cond=3 wire=phase x=0.9144 h=8.5344 units=m
    ~ cond=4 wire=neutral x=0 h=7.3152
    New LineGeometry.reduced like=full reduce=y`;
  const r = [0.4576, 0.1559, 0.4666, 0.1535, 0.158, 0.4615];
  const x = [1.078, 0.5017, 1.0482, 0.3849, 0.4236, 1.0651];

  it.each(["geometry=reduced", "geometry=spaced", "spacing=pole wires=[phase phase phase neutral]"])("%s", (layout) => {
    const line = lineOf(`${layout} length=5280 units=ft`, wires);
    expectClose([...lower(line.rOhm), ...lower(line.xOhm)], [...r, ...x], 2e-4);
    const microsiemens = lower(line.bSiemens).map((b) => b * 1e6);
    expectClose(microsiemens, [5.6765, -1.8319, 5.9809, -0.6982, -1.1645, 5.3971], 0.01);
    expect(line.normalAmps).toBe(530);
  });

  it("keeps a neutral that is not reduced", () => {
    const line = circuitOf(`${wires}\nNew Line.l a.1.2.3.4 b.1.2.3.0 geometry=full units=mi`).lines[0];
    expect([line.from.nodes, line.to.nodes]).toEqual([
      [1, 2, 3, 4],
      [1, 2, 3, 0],
    ]);
    // Carson's modified equations: r + 0.0953 + j 0.12134 (ln(1 / GMR) + 7.93402).
    expectClose([line.rOhm[15], line.xOhm[15]], [0.6873, 0.12134 * (Math.log(1 / 0.00814) + 7.93402)], 2e-4);
  });

  it.each(["fullcarson", "deri"])("agrees with Carson's integral under %s", (model) => {
    const script = `New WireData.w Rdc=1e-3 Rac=1e-3 GMRac=0.004
      New LineGeometry.g nconds=2 nphases=2
      ~ cond=1 wire=w x=0 h=10 units=m
      ~ cond=2 wire=w x=6 h=30`;
    const line = lineOf(`geometry=g earthmodel=${model} rho=20 length=1 units=km`, script);
    // The mutual impedance by quadrature, with q = sqrt(s^2 + j w mu / rho) = a + j b.
    const wMu = 2 * Math.PI * 60 * 4e-7 * Math.PI;
    const mutual = [0, (wMu / (2 * Math.PI)) * Math.log(Math.hypot(40, 6) / Math.hypot(20, 6))];
    for (let step = 1e-5, s = step / 2; s < 0.5; s += step) {
      const a = Math.sqrt((Math.hypot(s * s, wMu / 20) + s * s) / 2);
      const b = wMu / 20 / 2 / a;
      const weight = ((wMu / Math.PI) * Math.exp(-40 * s) * Math.cos(6 * s) * step) / ((s + a) ** 2 + b * b);
      mutual[0] += weight * b;
      mutual[1] += weight * (s + a);
    }
    const perKm = mutual.map((part) => part * 1000);
    expectClose([line.rOhm[1], line.xOhm[1]], perKm, model === "deri" ? 0.005 : 1e-5);
  });

  const cables = `Set earthmodel=carson
    New CNData.cn Runits=mi Radunits=in GMRunits=ft Rac=0.41 GMRac=0.0171 Diam=0.567
    ~ k=13 DiaStrand=0.0641 GmrStrand=0.00208 Rstrand=14.8722 DiaCable=1.29 DiaIns=1.06 InsLayer=0.22
    New TSData.ts Runits=mi Radunits=in GMRunits=ft Rac=0.97 GMRac=0.0111 Diam=0.368
    ~ DiaShield=0.88 TapeLayer=0.005 TapeLap=50 DiaIns=0.82 InsLayer=0.22
    New WireData.copper Runits=mi Radunits=in GMRunits=ft Rac=0.607 GMRac=0.01113 Diam=0.368
    New LineSpacing.flat nconds=3 nphases=3 units=in x=[-6 0 6] h=[-48 -48 -48]
    New LineSpacing.pair nconds=2 nphases=1 units=in x=[0 3] h=[-48 -48]`;

  it("gives concentric-neutral configuration 606", () => {
    const line = lineOf("spacing=flat cncables=[cn cn cn] units=mi", cables);
    expectClose(lower(line.rOhm), [0.7982, 0.3192, 0.7891, 0.2849, 0.3192, 0.7982], 3e-4);
    expectClose(lower(line.xOhm), [0.4463, 0.0328, 0.4041, -0.0143, 0.0328, 0.4463], 3e-4);
    // OpenDSS's own figure for this insulation, from its IEEE 13-node script, which dates from a mile of 1609.3 m.
    expectClose(nanofarads(line.bSiemens).slice(0, 2), [(383.948 * 1609.344) / 1609.3, 0], 1e-3);
  });

  it("gives Kersting's tape-shielded cable with a bare neutral", () => {
    const line = lineOf("spacing=pair tscables=[ts] wires=[copper] units=mi", cables);
    expectClose([...line.rOhm, ...line.xOhm], [1.3219, 0.6743], 2e-3);
  });

  it("refuses conductors in one place, and a missing wire", () => {
    const same = `${wires}\nEdit LineGeometry.full cond=2 x=-4`;
    expect(refusal(() => lineOf("geometry=full", same)).message).toMatch(/conductors 1 and 2 are in the same place/);
    expect(refusal(() => lineOf("spacing=pole wires=[phase]", wires)).message).toMatch(/conductor 2 .* has no wire/);
  });
});

describe("switching", () => {
  const after = (script: string) => circuitOf(`New Line.s bus1=a bus2=b switch=yes\n${script}`);
  it.each([
    ["Open Line.s", undefined],
    ["Open Line.s term=2", undefined],
    ["Open Line.s 1 2", [1, 3]],
    ["Open Line.s 1\nClose Line.s terminal=1 cond=3", [3]],
    ["Open Line.s 2\nClose Line.s 1", undefined],
    ["Line.s.enabled=no", undefined],
    ["New SwtControl.c SwitchedObj=Line.s Action=open", [1, 2, 3]],
    ["New SwtControl.c SwitchedObj=Line.s Normal=open", [1, 2, 3]],
    ["New SwtControl.c Line.s 1 State=open\nEdit SwtControl.c Action=close", undefined],
    ["New SwtControl.c Line.s 1 Action=open Reset=yes", undefined],
    ["New SwtControl.c Line.s 1 State=open Lock=yes State=closed", undefined],
    ["New SwtControl.c Line.s 1 State=closed Normal=open", [1, 2, 3]],
    ["New SwtControl.c Line.s State=open\nClose Line.s 1", [1, 2, 3]],
    ["New Fuse.f Line.s 1 ratedcurrent=10", [1, 2, 3]],
    ["New Fuse.f MonitoredObj=Line.s state=[open closed closed]", [2, 3]],
    ["New Recloser.r MonitoredObj=Line.s action=trip", undefined],
    ["New Relay.r MonitoredObj=Line.s type=doc doc_tiltanglelow=95 state=open", undefined],
  ])("%s leaves phases %j", (script, nodes) => {
    expect(after(script).lines[0]?.to.nodes).toEqual(nodes);
  });

  it("keeps the charging of a cable that is open at one end", () => {
    const { lines, shunts, buses } = circuitOf("New Line.c a.2 b.2 phases=1 c1=300 length=2\nOpen Line.c 2");
    expect([lines, buses[1].baseKv]).toEqual([[], 0]);
    expect(shunts).toMatchObject([{ terminal: { bus: 0, nodes: [2] }, kvar: 0 }]);
    expectClose(nanofarads(shunts[0].bSiemens), [600]);
  });
});
