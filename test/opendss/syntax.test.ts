import { describe, expect, it } from "vitest";
import { circuitOf, expectClose, head, read, readFiles, refusal } from "./support.js";

describe("ways of writing one load", () => {
  const expected = { name: "x", bus: 0, legs: [[2, 0]], legKv: 7.2, kw: 30, kvar: 40 };
  const start = "New Load.x phases=1 bus1=a.2 kv=7.2";
  it.each([
    ["names", `${start} kw=30 kvar=40`],
    ["any case, commas and blanks", "NEW LOAD.X Phases = 1, BUS1= A.2 ,kV =7.2\tKW=30,KVAR=40"],
    ["position", "New Load.x 1 a.2 7.2 30 kvar=40"],
    ["position after a name", "New Load.x bus1=a.2 7.2 30 phases=1 kvar=40"],
    ["abbreviations", "n Load.x ph=1 b=a.2 k=7.2 kw=30 kvar=40"],
    ["object=", "New object=Load.x phases=1 bus1=a.2 kv=7.2 kw=30 kvar=40"],
    ["More, M and ~", "New Load.x phases=1\nMore bus1=a.2\n\n m kv=7.2\n~ kw=30\n~kvar=40"],
    ["Edit", `${start}\nNew Line.l bus1=a bus2=b\nEdit Load.x kw=30 kvar=40`],
    ["Select", `${start}\nNew Line.l bus1=a bus2=b\nSelect Load.x\n~ kw=30\nkvar=40`],
    ["Class.name.property", `${start}\nNew Line.l bus1=a bus2=b\nLoad.x.kw=30 kvar=40`],
    ["BatchEdit", `${start}\nBatchEdit Load..* kw=30 kvar=40\nBatchEdit Load.^y kw=1`],
    ["like", "New Load.y 1 b.1 7.2 30 kvar=40 enabled=no\nNew Load.x like=y bus1=a.2"],
    ["every quote", `New "Load.x" phases=(1) bus1='a.2' kv=[7.2] kw={30} kvar="40"`],
    ["reverse Polish", `${start} kw=(2 3 ^ 7 + 2 * 90 sin /) kvar=[50 sqr, 900 - sqrt 1 swap *]`],
    ["variables", `var @p=30 @bus=a @half=20\nNew Load.x 1 @bus.2 7.2 @p kvar=(@half 2 *)`],
    ["comments", `${start} ! kw=1\n// kw=2\n/* ~ kw=3\n~ kw=4 */\n/* one line */\n~ kw=30 kvar=40// pf=1`],
    ["Disable and Enable", `${start} kw=30 kvar=40\nDisable Load.*\nEnable Load.x`],
    ["a second New", `${start} kw=1\nNew Load.x kw=30 kvar=40`],
    ["carriage returns", `${start}\r\n~ kw=30\r~ kvar=40\r\n`],
  ])("reads %s", (_, script) => {
    expect(circuitOf(script).loads).toMatchObject([expected]);
  });

  it("is not misled by a pattern that it has learnt", () => {
    const many = Array.from({ length: 200 }, (_, k) => `New Load.n${k} bus1=a kv=12.47 kw=1 kvar=2`).join("\n");
    const { loads } = circuitOf(`${many}\nNew Load.x bus1=a kw=8 kva=50 pf=0.6`);
    expect(loads.at(-1)?.kw).toBeCloseTo(30, 12);
  });
});

describe("arrays and matrices", () => {
  const code = (r: string) =>
    read(`New Line.l bus1=a bus2=b phases=2 rmatrix=${r} xmatrix=[1|0 1]`).circuit.lines[0].rOhm;
  it.each(["[1 | 2 3]", "(1 2 | 2 3)", '"1, 2, 2, 3"', "[1 2 3]", "[1|2 3|]", "[1 9 | (4 2 /) 3]"])("reads %s", (r) => {
    expect(code(r)).toEqual([1, 2, 2, 3]);
  });

  it("refuses a matrix that is too small", () => {
    expect(refusal(() => code("[1 | 2]")).message).toMatch(/line\.l, rmatrix: too few entries for 2 phases/);
  });

  it("reads arrays from files", () => {
    const files = { "kv.csv": "name,kv\nhigh,12.47\nlow,0.48\n", "buses.txt": "A\nB\n" };
    const script = "New Transformer.t buses=(file=buses.txt) kvs=(File=KV.csv col=2 header=yes)";
    const { transformers, buses } = read(script, {}, files).circuit;
    expect(transformers[0].windings.map(({ kv }) => kv)).toEqual([12.47, 0.48]);
    expect(buses.map(({ name }) => name)).toEqual(["a", "b"]);
  });
});

describe("files", () => {
  const load = (name: string) => `New Load.${name} bus1=a kw=1\n`;
  const names = (files: Record<string, string>) => readFiles(files).circuit.loads.map(({ name }) => name);

  it("finds them with backslashes, the wrong case, blanks and no extension", () => {
    const master = `${head}Redirect "Sub Dir\\LOADS.DSS"\nRedirect (sub dir/more)`;
    const files = { "sub dir/Loads.dss": `${load("p")}redirect ..\\top.dss`, "sub dir/more.dss": load("r") };
    expect(names({ "master.dss": master, "top.dss": load("q"), ...files })).toEqual(["p", "q", "r"]);
  });

  it("stays in a file's folder after Compile, and not after Redirect", () => {
    const files = { "sub/first.dss": head, "sub/next.dss": load("inner"), "next.dss": load("outer") };
    expect(names({ ...files, "master.dss": "Compile sub/first.dss\nRedirect next.dss" })).toEqual(["inner"]);
    expect(names({ ...files, "master.dss": "Redirect sub/first.dss\nRedirect next.dss" })).toEqual(["outer"]);
  });

  it("finds the tail of a path on another machine, and says so", () => {
    const { warnings } = readFiles({
      "master.dss": "Compile (C:\\Users\\Me\\Model\\Main.dss)",
      "model/main.dss": head,
    });
    expect(warnings).toEqual([expect.stringMatching(/another machine.*Main\.dss/)]);
  });

  it("starts again at Clear", () => {
    expect(names({ "master.dss": `${head}${load("old")}Clear\n${head}${load("new")}` })).toEqual(["new"]);
  });

  it("places buses", () => {
    const script = "New Line.l bus1=a bus2=b\nNew Line.m bus1=b bus2=c\nBusCoords xy.csv\nLatLongCoords ll.txt";
    const files = { "xy.csv": "bus,x,y\nA, 1.5, 2\nelsewhere,0,0", "ll.txt": "b 37.5 -122" };
    expect(read(`${script}\nSetBusXY c y=4 x=3`, {}, files).circuit.buses).toMatchObject([
      { x: 1.5, y: 2 },
      { x: -122, y: 37.5 },
      { x: 3, y: 4 },
    ]);
  });
});

describe("what is skipped", () => {
  it("never runs a command that solves, plots, writes or starts a program", () => {
    const script = `New Monitor.m Line.l 1 mode=1
      New EnergyMeter.e element=Line.l
      Set mode=yearly number=8760 maxiter=100
      Solve
      Show Voltages LN Nodes
      Plot Circuit Power Max=5000 C1=$00FF0000
      Export Voltages out.csv
      DOScmd del *.*
      ? Line.l.length`;
    const { circuit, warnings, ignored } = read(script);
    expect(circuit).toEqual(circuitOf(""));
    expect([warnings, ignored]).toEqual([[], { monitor: 1, energymeter: 1 }]);
  });

  it("leaves out the classes that it is told to, and counts them", () => {
    const script = "New PVSystem.p bus1=a\nEdit PVSystem.p kva=5\nNew UPFC.u bus1=a\nNew Isource.i enabled=no";
    const { circuit, ignored } = read(script, { ignore: ["PVSystem", "upfc"] });
    expect([circuit.generators, ignored]).toEqual([[], { pvsystem: 1, upfc: 1 }]);
    expect(refusal(() => read("", { ignore: ["PVSytem"] })).message).toMatch(/did you mean "pvsystem"/);
  });

  it("gathers warnings of one kind", () => {
    const script = ["p", "q", "r", "s", "t"].map((name) => `Edit Load.${name} kw=1\n~ kvar=1`).join("\n");
    expect(read(script).warnings).toEqual([
      expect.stringMatching(/not defined.*load\.p, load\.q, load\.r and 2 more$/),
    ]);
  });
});

describe("refusals", () => {
  it.each([
    ["Nwe Load.x", "syntax", /unknown command "Nwe"; did you mean "new"/],
    ["New Laod.x", "syntax", /unknown class "laod"; did you mean "load"/],
    ["New Load.x bus1=a kvra=1", "syntax", /load\.x: unknown property "kvra"/],
    ["New Load.x bus1=a kw=ten", "syntax", /load\.x, kw: "ten" is not a number/],
    ["New Load.x bus1=a kw=(1 +)", "syntax", /is not a number/],
    ["New Load.x bus1=a.b", "syntax", /load\.x: bus "a\.b" has a node/],
    ["New Load.x bus1=a pf=1.2", "invalid-input", /power factor/],
    ["New Load.x bus1=a model=8", "invalid-input", /needs zipv/],
    ["New Line.l bus1=a", "invalid-input", /line\.l: a terminal has no bus/],
    ["New Line.l bus1=a bus2=b linecode=none", "invalid-input", /linecode "none" is not defined/],
    ["New Line.l units=furlong", "syntax", /"furlong" is not one of/],
    ["Open Line.l 1", "invalid-input", /line "l" is not defined/],
    ["Redirect absent.dss", "file-not-found", /cannot find "absent\.dss"/],
    ["New Isource.i bus1=a amps=5", "unsupported", /isource\.i: this class changes the power flow/],
    ["New Isource.t", "unsupported", /isource\.t/],
    ["New Vsource.other bus1=b", "unsupported", /second voltage source/],
    ["New Generator.g bus1=a model=6", "unsupported", /generator\.g: model 6/],
    ["New PVSystem.s bus1=a controlmode=GFM", "unsupported", /grid-forming/],
    ["AllocateLoads", "unsupported", /allocateloads/],
    ["MakePosSeq", "unsupported", /makeposseq/],
    ["Set cktmodel=positive", "unsupported", /positive-sequence/],
    ["New Line.l phases=1000000", "invalid-input", /from 1 to 48/],
    ["BatchEdit Load.(a+)+b kw=1", "limit-exceeded", /repeated group/],
  ])("names the place and cause of %s", (script, code, cause) => {
    const error = refusal(() => read(`/* a\ncomment */\n${script}`));
    expect(error).toMatchObject({ code, line: 4, file: expect.stringMatching(/master\.dss$/) });
    expect(error.message).toMatch(cause);
  });

  it("places an error in the file that holds it", () => {
    const error = refusal(() => read("Redirect part.dss", {}, { "part.dss": "\n\nNew Load.x kw=?" }));
    expect(error.message).toMatch(/part\.dss:3: load\.x, kw/);
  });

  it("refuses a script without a circuit", () => {
    expect(refusal(() => readFiles({ "master.dss": "" })).message).toMatch(/no New Circuit/);
    expect(refusal(() => readFiles({ "master.dss": "New Load.x" })).message).toMatch(/before New Circuit/);
  });

  it("refuses a cycle, but not a file read twice", () => {
    const files = { "p.dss": "Redirect q.dss", "q.dss": "Redirect ./P.DSS", "once.dss": "Load.x.kw=2" };
    expect(refusal(() => read("Redirect p.dss", {}, files)).message).toMatch(/cycle: p\.dss -> q\.dss -> p\.dss/);
    const { loads } = read("New Load.x bus1=a\nRedirect once.dss\nRedirect once.dss", {}, files).circuit;
    expectClose([loads[0].kw], [2]);
  });

  it.each([
    [70, 1, /64 levels of Redirect/],
    [30, 2, /20,000 scripts read/],
  ])("limits %i levels of files that each include the next %i times", (levels, times, cause) => {
    const file = (k: number) => [`${k}.dss`, k < levels ? `Redirect ${k + 1}.dss\n`.repeat(times) : ""];
    const files = Object.fromEntries(Array.from({ length: levels + 1 }, (_, k) => file(k)));
    const error = refusal(() => read("Redirect 0.dss", {}, files));
    expect(error).toMatchObject({ code: "limit-exceeded", message: expect.stringMatching(cause) });
  });
});
