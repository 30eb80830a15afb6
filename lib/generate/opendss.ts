import { sum } from "../math/arrays.js";
import { offset, type Place } from "../network/geography.js";
import { conductor, type FeederBus, type FeederDesign, feederKv, phaseKv, spanLength } from "./feeder.js";
import { gridKv, reactiveShare } from "./grid.js";
import { type Random, rounded } from "./random.js";
import type { Switching } from "./switching.js";

export const busName = (index: number) => `b${index}`;
/** For each km. */
const nanofarads = { self: 9, mutual: -2 };
const nodes = (phases: number[]) => phases.map((phase) => `.${phase + 1}`).join("");
const ratedKv = ({ phases }: FeederBus) => (phases.length === 3 ? feederKv : rounded(phaseKv, 5));

/** The master file, which expects `Buscoords.csv` beside it. Without a `substation` it starts at feeder voltage. */
export function formatMaster(
  name: string,
  design: FeederDesign,
  switching: Switching,
  substation: boolean,
  random: Random,
): string {
  const { buses, spanKm } = design;
  const line = (label: string, from: number, to: number, isSwitch: boolean): string => {
    const bus = buses[to];
    const ends = `bus1=${busName(from)}${nodes(bus.phases)} bus2=${busName(to)}${nodes(bus.phases)}`;
    const length = rounded(spanKm * spanLength(buses, { ...bus, parent: from }));
    return `New Line.${label} phases=${bus.phases.length} ${ends} linecode=${codeName(bus)}${isSwitch ? asSwitch(bus) : ""} length=${length} units=km`;
  };
  const spans = [
    ...buses.slice(1).map(({ parent }, k) => line(`l${k + 1}`, parent, k + 1, switching.switches.has(k + 1))),
    ...switching.ties.map(([a, b], k) => `${line(`tie${k + 1}`, Math.min(a, b), Math.max(a, b), true)} enabled=no`),
  ];
  const loads = buses.flatMap(({ phases, kw }, k) =>
    phases
      .filter((phase) => kw[phase] > 0)
      .map((phase) => {
        const power = `kw=${kw[phase]} kvar=${rounded(kw[phase] * reactiveShare * random.between(0.8, 1.2), 3)}`;
        return `New Load.d${k}${"abc"[phase]} phases=1 bus1=${busName(k)}.${phase + 1} kv=${rounded(phaseKv, 5)} ${power} vminpu=0.8 vmaxpu=1.2`;
      }),
  );
  const bases = substation ? [gridKv, feederKv] : [feederKv];
  const ending = [`Set VoltageBases=[${bases.join(" ")}]`, "CalcVoltageBases", "BusCoords Buscoords.csv"];
  const sections = [head(name, design, substation), lineCodes(buses), spans, loads, devices(design, random), ending];
  return `${sections.map((lines) => lines.join("\n")).join("\n\n")}\n`;
}

export function formatBusCoordinates({ buses, spanKm }: FeederDesign, place: Place, substation: boolean): string {
  const row = (name: string, { east, north }: FeederBus) => {
    const { lat, lon } = offset(place, east * spanKm, north * spanKm);
    return `${name},${lon.toFixed(6)},${lat.toFixed(6)}\n`;
  };
  return (substation ? row("source", buses[0]) : "") + buses.map((bus, k) => row(busName(k), bus)).join("");
}

function head(name: string, { ratedKw }: FeederDesign, substation: boolean): string[] {
  const [bus, kv] = substation ? ["source", gridKv] : [busName(0), feederKv];
  // A stiff source: half a percent on the feeder's peak.
  const x = rounded((0.005 * 1000 * kv ** 2) / ratedKw, 3);
  const r = rounded(x / 5, 3);
  const circuit = ["Clear", `New Circuit.${name} bus1=${bus} basekv=${kv} pu=1 r1=${r} x1=${x} r0=${r} x0=${x}`];
  if (!substation) return circuit;
  const kva = rounded(1.5 * ratedKw, 3);
  return [
    ...circuit,
    "New Transformer.substation phases=3 windings=2 xhl=7",
    `~ wdg=1 bus=source conn=delta kv=${gridKv} kva=${kva} %r=0.2`,
    `~ wdg=2 bus=${busName(0)} conn=wye kv=${feederKv} kva=${kva} %r=0.2`,
    "New RegControl.substation transformer=substation winding=2 vreg=124 band=2 ptratio=60",
  ];
}

const codeName = ({ phases, amps }: FeederBus) => `${phases.length === 3 ? "trunk" : "lateral"}${amps}`;

/** `switch=yes` resets the impedance, and only sequence values can set it again. These are the line code's own. */
function asSwitch({ phases, amps }: FeederBus): string {
  const { r, x, rMutual, xMutual } = conductor(amps);
  const pair = (letter: string, self: number, mutual: number): string =>
    phases.length === 1
      ? `${letter}1=${self}`
      : `${letter}1=${rounded(self - mutual, 6)} ${letter}0=${rounded(self + 2 * mutual, 6)}`;
  return ` switch=yes ${pair("r", r, rMutual)} ${pair("x", x, xMutual)} ${pair("c", nanofarads.self, nanofarads.mutual)}`;
}

function lineCodes(buses: FeederBus[]): string[] {
  const used = new Map(buses.slice(1).map((bus) => [codeName(bus), bus]));
  return [...used].map(([name, { phases, amps }]) => {
    const { r, x, rMutual, xMutual } = conductor(amps);
    const matrix = (self: number, mutual: number) =>
      `[${phases.map((_, row) => [...new Array(row).fill(mutual), self].join(" ")).join(" | ")}]`;
    const impedance = `rmatrix=${matrix(r, rMutual)} xmatrix=${matrix(x, xMutual)} cmatrix=${matrix(nanofarads.self, nanofarads.mutual)}`;
    return `New LineCode.${name} nphases=${phases.length} units=km ${impedance} normamps=${amps}`;
  });
}

/** A small capacitor bank near the head, and PV at one loaded bus in twenty. */
function devices({ buses, peakKw }: FeederDesign, random: Random): string[] {
  const bank = Math.max(
    0,
    buses.findIndex((bus) => bus.parent === 0 && bus.phases.length === 3),
  );
  const solar = buses.flatMap((bus, k) => {
    const kw = rounded(1.5 * sum(bus.kw), 3);
    if (kw === 0 || !random.chance(0.05)) return [];
    const place = `phases=${bus.phases.length} bus1=${busName(k)}${nodes(bus.phases)} kv=${ratedKv(bus)}`;
    return [`New PVSystem.pv${k} ${place} kva=${kw} pmpp=${kw} irradiance=1 pf=1`];
  });
  return [
    `New Capacitor.bank phases=3 bus1=${busName(bank)} kv=${feederKv} kvar=${rounded(0.05 * peakKw, 2)}`,
    ...solar,
  ];
}
