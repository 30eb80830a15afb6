import { describe, expect, it } from "vitest";
import { circuitOf, expectClose, read, readFiles, refusal } from "./support.js";

describe("the source", () => {
  const sequences = (properties: string) => {
    const { rOhm, xOhm } = readFiles({ "master.dss": `New Circuit.c basekv=10 ${properties}` }).circuit.source;
    return [rOhm[0] - rOhm[1], xOhm[0] - xOhm[1], rOhm[0] + 2 * rOhm[1], xOhm[0] + 2 * xOhm[1]];
  };
  // |z1| = 5 and |2 z1 + z0| = 20 ohms at 10 kV are 20 and 15 MVA.
  it.each([
    "r1=3 x1=4 r0=6 x0=8",
    "z1=[3 4] z0=[6, 8]",
    "basemva=10 puz1=[0.3 0.4] puz0=[0.6 0.8]",
    "mvasc3=20 15 x1r1=(4 3 /) x0r0=(4 3 /)",
    "isc3=(2000 3 sqrt /) isc1=(1500 3 sqrt /) x1r1=(4 3 /) x0r0=(4 3 /)",
  ])("has the same impedance from %s", (properties) => {
    expectClose(sequences(properties), [3, 4, 6, 8]);
  });

  it("has OpenDSS's defaults", () => {
    const { source, buses } = readFiles({ "master.dss": "New Circuit.c" }).circuit;
    expect([buses[0], source.vPu]).toEqual([{ name: "sourcebus", baseKv: 115 }, 1]);
    expectClose([source.rOhm[0] - source.rOhm[1], source.rOhm[0] + 2 * source.rOhm[1]], [1.6038, 1.796], 1e-4);
  });

  it("opposes a negative-sequence current with z2", () => {
    const { rOhm, xOhm } = circuitOf("~ z1=[1 0] z2=[2 0] z0=[5 0]").source;
    const turn = (2 * Math.PI) / 3;
    const drop = [0, 1, 2].reduce((sum, k) => sum + rOhm[k] * Math.cos(k * turn) - xOhm[k] * Math.sin(k * turn), 0);
    expect(drop).toBeCloseTo(2, 12);
  });
});

describe("transformers", () => {
  const unit = (properties: string, before = "") =>
    circuitOf(`${before}\nNew Transformer.t ${properties}`).transformers[0];
  const substation = {
    xPu: [0.06],
    windings: [
      { connection: "delta", kv: 12.47, kva: 500, rPu: 0.005, terminal: { nodes: [1, 2, 3, 0] } },
      { connection: "wye", kv: 0.48, kva: 500, rPu: 0.005, terminal: { nodes: [1, 2, 3, 4] } },
    ],
  };
  const code = "New XfmrCode.c conns=[d w] kvs=[12.47 0.48] kvas=[500 500] %rs=[0.5 0.5] x12=6";
  it.each([
    "xhl=6 wdg=1 bus=a conn=delta kv=12.47 kva=500 %r=0.5 wdg=2 bus=b.1.2.3.4 kv=0.48 %r=0.5",
    "buses=(a, b.1.2.3.4) conns='ll ln' kvs=[12.47 0.48] kva=500 %loadloss=1 xscarray=[6]",
    "xfmrcode=c buses=[a b.1.2.3.4]",
  ])("reads %s", (properties) => {
    expect(unit(properties, code)).toMatchObject(substation);
  });

  it("reads a centre tap, a grounding impedance and the core", () => {
    const read = unit(`phases=1 windings=3 buses=[a.1 b.1.0 b.0.2] kvs=[7.2 .12 .12] xhl=2 xht=3 xlt=4 %imag=1
      ~ %noloadloss=0.5 ppm=0 leadlag=euro wdg=1 rneut=2 xneut=3`);
    expect(read).toMatchObject({ xPu: [0.02, 0.03, 0.04], magnetisingPu: 0.01, noLoadLossPu: 0.005, antiFloatPpm: 0 });
    expect(read.windings.map(({ terminal }) => terminal.nodes.join("."))).toEqual(["1.0", "1.0", "0.2"]);
    expect([read.leads, read.windings[0].neutralOhm, read.windings[1].neutralOhm]).toEqual([true, [2, 3], undefined]);
  });

  it("copies without sharing", () => {
    const { transformers } = circuitOf("New Transformer.t buses=[a b]\nNew Transformer.u like=t buses=[a c] tap=1.05");
    expect(transformers.map(({ windings }) => windings[1].tap)).toEqual([1, 1.05]);
  });

  it.each([
    ["winding=2", [false, true], 1],
    ["winding=2 tapwinding=1", [true, false], 1],
    ["winding=2 tapnum=-4", [false, true], 0.975],
    ["winding=2 maxtapchange=0", [false, false], 1],
    ["winding=2 enabled=no", [false, false], 1],
  ])("takes a regulator with %s", (properties, regulated, tap) => {
    const { windings } = unit(`buses=[a b]\nNew RegControl.r transformer=t ${properties}`);
    expect(windings.map((winding) => winding.regulated)).toEqual(regulated);
    expect(windings[1].tap).toBeCloseTo(tap, 12);
  });

  it("cuts off what is behind an open winding", () => {
    const { buses } = circuitOf("New Transformer.t buses=[a b]\nOpen Transformer.t 2");
    expect(buses.map(({ name, baseKv }) => `${name} ${baseKv}`)).toEqual(["a 12.47", "b 0", "t_open2 12.47"]);
  });
});

describe("base voltages", () => {
  const feeder = `~ pu=1.05
    New Transformer.reg phases=1 buses=[a.1.2 r.1.2] kvs=[12.47 12.47] taps=[1 1.1]
    New Transformer.three buses=[a plant] conns=[delta wye] kvs=[12.47 0.48]
    New Transformer.pole phases=1 windings=3 buses=[a.2.3 house.1.4 house.4.2] kvs=[12.47 .12 .12]
    New Line.bond bus1=a.4 bus2=house.4 phases=1
    New Line.drop bus1=house.1.2 bus2=shed.1.2 phases=2
    New Transformer.open1 phases=1 buses=[a.1 pump.1.2] kvs=[7.2 4.16]
    New Transformer.open2 phases=1 buses=[a.2 pump.2.3] kvs=[7.2 4.16]
    New Line.apart bus1=x bus2=y`;
  const bases = (script: string) => circuitOf(`${feeder}\n${script}`).buses.map(({ baseKv }) => baseKv);

  it("are the nearest listed", () => {
    const listed = "Set voltagebases=[13.2 12.47 4.16 0.48 0.24 0.208]";
    expect(bases(listed)).toEqual([12.47, 12.47, 0.48, 0.208, 0.208, 4.16, 0, 0]);
    expect(bases(`${listed}\nSetkVBase bus=plant kvln=0.3`)[2]).toBeCloseTo(0.3 * Math.sqrt(3), 12);
  });

  it.each(["", "Set voltagebases=[12.47]\nCalcVoltageBases"])("follow the ratings with %j", (script) => {
    expectClose(bases(script), [12.47, 12.47, 0.48, 0.2078, 0.2078, 4.16, 0, 0], 3e-4);
  });
});

describe("capacitors and reactors", () => {
  const shunt = (script: string) => circuitOf(`New ${script}`).shunts[0];
  /** 300 kvar at 10 kV between lines. */
  const b = 0.003;

  it("connects in wye, delta and floating wye", () => {
    expectClose(shunt("Capacitor.c bus1=a kv=10 kvar=300").bSiemens, [b, 0, 0, 0, b, 0, 0, 0, b]);
    expectClose(shunt("Capacitor.c bus1=a kv=10 kvar=300 conn=delta").bSiemens.slice(0, 3), [0.002, -0.001, -0.001]);
    expectClose(shunt("Capacitor.c bus1=a.1.3 phases=1 kv=10 kvar=300 conn=delta").bSiemens, [b, -b, -b, b]);
    const floating = shunt("Capacitor.c bus1=a bus2=a.4.4.4 kv=10 kvar=300");
    const neutral = floating.terminal.nodes.indexOf(4);
    expectClose([floating.bSiemens[5 * neutral], floating.kvar], [3 * b, 300]);
  });

  it.each([
    ["kvar=300 numsteps=3 states=[1 0 1]", 200],
    ["numsteps=2 kvar=[300 300]", 600],
    ["kvar=300 states=[0]", 0],
  ])("counts the steps of %s", (properties, kvar) => {
    const bank = shunt(`Capacitor.c bus1=a kv=10 ${properties}`);
    expectClose([bank?.kvar ?? 0, bank?.bSiemens[0] ?? 0], [kvar, kvar * 1e-5]);
  });

  it("takes microfarads and a tuning reactor", () => {
    const omega = 2 * Math.PI * 60;
    const plain = shunt("Capacitor.c bus1=a.1 phases=1 cuf=10");
    expectClose([plain.bSiemens[0], plain.kvar], [omega * 1e-5, (omega * 1e-5 * 12.47 ** 2 * 1000) / 3]);
    expectClose([shunt("Capacitor.c bus1=a kv=10 kvar=300 harm=5").bSiemens[0]], [(b * 25) / 24]);
  });

  it("puts either in series between two buses", () => {
    const { lines } = circuitOf(`New Capacitor.c bus1=a bus2=b phases=1 kv=10 kvar=300
      New Reactor.r bus1=a bus2=c phases=1 r=1 x=2
      New Reactor.s bus1=a bus2=d z1=[0 3] z0=[0 6]
      New Reactor.l bus1=a bus2=e phases=1 lmh=(1000 2 pi * / 60 /)
      New Reactor.p bus1=a bus2=f phases=1 rmatrix=[2] xmatrix=[2] parallel=yes`);
    expectClose(
      lines.flatMap(({ rOhm, xOhm }) => [rOhm[0], xOhm[0]]),
      [0, -1 / b, 1, 2, 0, 4, 0, 1, 1, 1],
    );
  });

  it("grounds a neutral, and absorbs rated kvar", () => {
    const ground = shunt("Reactor.g phases=1 bus1=a.4 bus2=a.0 r=5 x=0");
    expect(ground).toMatchObject({ terminal: { nodes: [4] }, gSiemens: [0.2], kvar: 0 });
    const coil = shunt("Reactor.r bus1=a kv=10 kvar=300");
    expectClose([coil.bSiemens[0], coil.kvar], [-b, -300]);
  });
});

describe("loads", () => {
  const load = (properties: string) => circuitOf(`New Load.x bus1=a ${properties}`).loads[0];
  it.each([
    ["", 10, 5.397428],
    ["kw=80 pf=0.8", 80, 60],
    ["kw=80 pf=-0.8", 80, -60],
    ["kva=100 pf=0.8", 80, 60],
    ["pf=0.8 xfkva=200", 80, 60],
    ["pf=0.8 xfkva=400\nLoad.x.allocationfactor=0.25", 80, 60],
    ["pf=0.8 xfkva=50\nSet allocationfactors=2", 80, 60],
    ["xfkva=200 pf=0.8", 88, 66],
    ["pf=0.8 kwh=9600 kwhdays=10 cfactor=2", 80, 60],
    ["kw=40 kvar=30\nLoad.x.kw=80", 80, 60],
    ["kw=40 kvar=30\nSet loadmult=2", 80, 60],
    ["kw=40 kvar=30 model=6\nSolve loadmult=2", 80, 30],
    ["kw=80 kvar=60 status=fixed\nSet loadmult=2", 80, 60],
    ["kw=20 kvar=15\nSet %growth=100 year=3", 80, 60],
    ["kw=120 kvar=90\nOpen Load.x 1 3", 80, 60],
  ])("sizes %j", (properties, kw, kvar) => {
    const sized = load(properties);
    expectClose([sized.kw, sized.kvar], [kw, kvar], 1e-6);
  });

  it("says when the order of properties undoes one", () => {
    expect(read("New Load.x bus1=a kvar=30 kw=40").warnings).toEqual([expect.stringMatching(/kw= after kvar=/)]);
    expect(read("New Load.x bus1=a xfkva=200 pf=0.8").warnings).toEqual([expect.stringMatching(/pf= after xfkva=/)]);
  });

  it.each([
    ["model=1", 1, 1],
    ["model=2", 4, 4],
    ["model=3", 1, 4],
    ["model=4 cvrwatts=0.5 cvrvars=3", Math.SQRT2, 8],
    ["model=5", 2, 2],
    ["model=6", 1, 1],
    ["model=7", 1, 4],
    ["model=8 zipv=[0.5 0.25 0.25 0 0.5 0.5 0.7]", 2.75, 1.5],
  ])("scales %s at twice its voltage", (properties, p, q) => {
    const { pTerms, qTerms } = load(properties);
    const at = (terms: typeof pTerms) => terms.reduce((sum, { share, exponent }) => sum + share * 2 ** exponent, 0);
    expectClose([at(pTerms), at(qTerms)], [p, q]);
  });

  it.each([
    ["kv=12", "1-0 2-0 3-0", 12 / Math.sqrt(3)],
    ["kv=12 conn=delta", "1-2 2-3 3-1", 12],
    ["kv=12 phases=2 conn=delta bus1=a.1.2.3", "1-2 2-3", 12],
    ["kv=12 bus1=a.3.2.1.4", "3-4 2-4 1-4", 12 / Math.sqrt(3)],
    ["kv=0.24 phases=1 bus1=a.1.2", "1-2", 0.24],
  ])("connects %s", (properties, legs, legKv) => {
    const connected = load(properties);
    expect([connected.legs.map((leg) => leg.join("-")).join(" "), connected.legKv]).toEqual([legs, legKv]);
  });

  it("grounds its neutral through rneut", () => {
    const { shunts } = circuitOf("New Load.x bus1=a.1.2.3.4 rneut=4");
    expect(shunts).toMatchObject([{ terminal: { nodes: [4] }, gSiemens: [0.25] }]);
  });
});

describe("generators, PV and storage", () => {
  const curves = "New XYCurve.eff points=[0 0.9 1 1]\nNew XYCurve.heat xarray=[25 75] yarray=[1 0.8]";
  it.each([
    ["Generator.g kw=80 pf=0.8", 80, 60],
    ["Generator.g kw=40 kvar=-30\nSet genmult=2", 80, -60],
    ["PVSystem.p pmpp=100 kva=100 irradiance=0.5", 50, 0],
    ["PVSystem.p pmpp=100 kva=100 irradiance=0.1", 0, 0],
    ["PVSystem.p pmpp=100 kva=100 %pmpp=30", 30, 0],
    ["PVSystem.p pmpp=100 kva=100 kvar=60", 80, 60],
    ["PVSystem.p pmpp=96 kva=100 kvar=60 wattpriority=y", 96, 28],
    ["PVSystem.p pmpp=120 kva=100 pf=-0.8 pfpriority=y", 80, -60],
    ["PVSystem.p pmpp=100 kva=100 temperature=50 p-tcurve=heat effcurve=eff", 90 * 0.99, 0],
  ])("gives the output of %s", (script, kw, kvar) => {
    const [unit] = circuitOf(`${curves}\nNew ${script.replace(" ", " bus1=a ")}`).generators;
    expectClose([unit.kw, unit.kvar], [kw, kvar]);
  });

  it("keeps the set point of a generator that holds its voltage", () => {
    const [unit] = circuitOf("New Generator.g bus1=a kw=1 model=3 vpu=1.02 maxkvar=50 minkvar=-20").generators;
    expect(unit.holds).toEqual({ vPu: 1.02, minKvar: -20, maxKvar: 50 });
  });

  it("reads a battery", () => {
    const battery = (more: string) =>
      circuitOf(`New Storage.s bus1=a kwrated=8 kva=10 kwhrated=16 %stored=25 %effcharge=81 %effdischarge=100 ${more}`)
        .batteries[0];
    expect(battery("")).toMatchObject({ kw: 8, kvar: 6, kwh: 16, soc: 0.25, efficiency: 0.9, snapshot: { kw: -0.08 } });
    expect(battery("state=discharging %discharge=50").snapshot?.kw).toBe(4);
    expect(battery("kw=-2").snapshot?.kw).toBe(-2);
    expect(refusal(() => battery("%effcharge=0")).message).toMatch(/efficiencies/);
  });
});
