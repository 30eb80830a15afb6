import proj4 from "proj4";
import { FirebreakError } from "../errors.js";
import type { Place } from "../network/geography.js";

export type GeoKeys = Record<string, unknown>;

const nad83 = "+ellps=GRS80";
/** Beyond those that proj4 knows: the systems that fire data for the United States come in. */
const known: Record<number, string> = {
  2163: "+proj=laea +lat_0=45 +lon_0=-100 +a=6370997 +b=6370997",
  9311: "+proj=laea +lat_0=45 +lon_0=-100 +a=6370997.24 +b=6370997.24",
  3310: `+proj=aea +lat_0=0 +lon_0=-120 +lat_1=34 +lat_2=40.5 +y_0=-4000000 ${nad83}`,
  5070: `+proj=aea +lat_0=23 +lon_0=-96 +lat_1=29.5 +lat_2=45.5 ${nad83}`,
};
/** By ProjCoordTransGeoKey. */
const methods: Record<number, string> = { 1: "tmerc", 8: "lcc", 10: "laea", 11: "aea" };
const metresPerUnit: Record<number, number> = { 9001: 1, 9002: 0.3048, 9003: 1200 / 3937 };
const userDefined = 32767;

/** Each figure of the Earth, with the EPSG codes of its ellipsoid (7000 up) and of the geographic systems on it. */
const figures: [Record<string, string | number>, number[]][] = [
  [{ ellps: "GRS80" }, [7019, 4019, 4140, 4152, 4258, 4269, 4283, 4617, 4759, 6318]],
  [{ ellps: "WGS84" }, [7030, 4030, 4326]],
  [{ ellps: "clrk66" }, [7008, 4008, 4267]],
  [{ a: 6370997, b: 6370997 }, [7052, 4052]],
  [{ a: 6371000, b: 6371000 }, [7035, 4035]],
  [{ a: 6371007, b: 6371007 }, [7048, 4047]],
  [{ a: 6371228, b: 6371228 }, [7057, 4053]],
];

/** By its axes, or by the first code that names it. There is none if that code is not known. */
function figureOf(number: (name: string) => number | undefined): Record<string, string | number> | undefined {
  const [a, b, rf] = ["GeogSemiMajorAxis", "GeogSemiMinorAxis", "GeogInvFlattening"].map((name) => number(name));
  if (a !== undefined) return rf ? { a, rf } : { a, b: b ?? a };
  const [ellipsoid, datum, system] = ["GeogEllipsoid", "GeogGeodeticDatum", "GeographicType"]
    .map((name) => number(name))
    .map((code) => (code === userDefined ? undefined : code));
  // A datum's code is its system's and 2000.
  const code = ellipsoid ?? system ?? (datum && datum - 2000);
  return code ? figures.find(([, codes]) => codes.includes(code))?.[0] : figures[0][0];
}

function definition(keys: GeoKeys): string | undefined {
  const number = (...names: string[]) =>
    names.map((name) => keys[`${name}GeoKey`]).find((value) => typeof value === "number");
  if (number("GTModelType") === 2) return "+proj=longlat +datum=WGS84";
  const code = number("ProjectedCSType") ?? userDefined;
  if (code > 26900 && code <= 26923) return `+proj=utm +zone=${code - 26900} ${nad83}`;
  if (code !== userDefined) return known[code] ? `${known[code]} +units=m` : `EPSG:${code}`;

  const method = methods[number("ProjCoordTrans") ?? 0];
  const unit = metresPerUnit[number("ProjLinearUnits") ?? 9001];
  const figure = figureOf(number);
  const inDegreesFromGreenwich =
    [9102, 9122].includes(number("GeogAngularUnits") ?? 9102) &&
    [8901, userDefined].includes(number("GeogPrimeMeridian") ?? 8901) &&
    !number("GeogPrimeMeridianLong");
  if (!method || !unit || !figure || !inDegreesFromGreenwich)
    return /PROJCS\[.*\]/s.exec(String(keys.PCSCitationGeoKey))?.[0];
  const terms = {
    lat_0: number("ProjCenterLat", "ProjNatOriginLat", "ProjFalseOriginLat") ?? 0,
    lon_0: number("ProjCenterLong", "ProjNatOriginLong", "ProjFalseOriginLong") ?? 0,
    lat_1: number("ProjStdParallel1"),
    lat_2: number("ProjStdParallel2"),
    k_0: number("ProjScaleAtNatOrigin"),
    x_0: unit * (number("ProjFalseEasting", "ProjFalseOriginEasting") ?? 0),
    y_0: unit * (number("ProjFalseNorthing", "ProjFalseOriginNorthing") ?? 0),
    to_meter: unit,
    ...figure,
  };
  const given = Object.entries(terms).filter(([, value]) => value !== undefined);
  return [`+proj=${method}`, ...given.map(([name, value]) => `+${name}=${value}`)].join(" ");
}

function spelledOut(crs: string): string | undefined {
  const code = /^epsg:(\d+)$/i.exec(crs)?.[1];
  return code ? definition({ ProjectedCSTypeGeoKey: Number(code) }) : crs;
}

/** Takes x and y in a coordinate system to their place. */
export function locator(crs: string): (x: number, y: number) => Place {
  try {
    const converter = proj4(spelledOut(crs) ?? crs, "WGS84");
    return (x, y) => {
      const [lon, lat] = converter.forward([x, y]) ?? [NaN, NaN];
      return { lat, lon };
    };
  } catch (cause) {
    throw new FirebreakError("unsupported", `the coordinate system ${crs} is not known; give it as PROJ text`, {
      cause,
    });
  }
}

/** Takes a place to the raster's own x and y. `crs`, as PROJ text, WKT or `EPSG:n`, replaces what the file says. */
export function projector(keys: GeoKeys, file: string, crs?: string): (place: Place) => number[] {
  const system = crs === undefined ? definition(keys) : spelledOut(crs);
  const refuse = (cause?: unknown) => {
    const reason = `the raster's coordinate system${system ? ` (${system})` : ""} is not known; give it as PROJ text with --crs`;
    return new FirebreakError("unsupported", reason, { file, cause });
  };
  if (!system) throw refuse();
  try {
    const converter = proj4("WGS84", system);
    return ({ lat, lon }) => converter.forward([lon, lat]) ?? [NaN, NaN];
  } catch (cause) {
    throw refuse(cause);
  }
}
