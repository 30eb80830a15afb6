// What a feeder that lives elsewhere needs of its study: enough to be the only feeder of a study of its own.
import type { Circuit } from "./circuit.js";
import type { Bus } from "./grid.js";
import type { Feeder, Study } from "./study.js";
import { busPositions } from "./topology.js";

export interface Frame {
  /** The feeder's position in the whole study. */
  index: number;
  feeder: Pick<Feeder, "name" | "bus" | "headRegulator">;
  bus: Bus;
  baseMva: number;
  settings: Omit<Study, "grid" | "feeders" | "risk">;
}

/** By feeder. They share their settings, which so travel once with any number of them. */
export function framesOf(study: Study): Frame[] {
  const { periods, hoursPerPeriod, gamma, feederVoltage, boundaryLoad, model, finalSoc, feederShedCap, grid } = study;
  const settings = {
    ...{ periods, hoursPerPeriod, gamma, feederVoltage, boundaryLoad, model },
    ...(finalSoc !== undefined && { finalSoc }),
    ...(feederShedCap !== undefined && { feederShedCap }),
  };
  const positions = busPositions(grid);
  return study.feeders.map(({ name, bus, headRegulator }, index) => ({
    index,
    feeder: { name, bus, headRegulator },
    bus: grid.buses[positions.get(bus) as number],
    baseMva: grid.baseMva,
    settings,
  }));
}

/** Its grid is the feeder's bus alone. */
export function studyIn({ feeder, bus, baseMva, settings }: Frame, circuit: Circuit): Study {
  return {
    ...settings,
    grid: { baseMva, buses: [bus], generators: [], branches: [], dcLines: [] },
    feeders: [{ ...feeder, circuit }],
    risk: null,
  };
}

/** Where a site's services find their feeders. */
export type LocalStudies = (frame: Frame) => Study;
