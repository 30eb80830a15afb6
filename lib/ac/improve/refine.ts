// A solve moves a feeder's loads in a few groups. Where that left something to gain, the period is solved again from its
// own solution, which groups them afresh and moves the taps to suit.
import { current, type Horizon, type Slot } from "../repair/horizon.js";
import { adoptBest } from "./adopt.js";
import { improvement as settings } from "./settings.js";

export async function refine(horizon: Horizon, onAdopted: (gain: number) => void): Promise<void> {
  const forgone = ({ result }: Slot): number =>
    result?.status === "solved" ? horizon.weights.perMw * result.forgoneMw : 0;
  let open = horizon.slots.filter(
    (slot) => forgone(slot) > 0 && forgone(slot) > settings.leastForgone * horizon.costOf([current(slot)]),
  );
  for (let round = 0; round < settings.mostRefinements && open.length > 0 && horizon.pace.affords(1); round++) {
    const before = open.map(({ result }) => result);
    const proposals = open.map((slot) => ({ block: [slot], candidates: [[current(slot)]] }));
    await adoptBest(horizon, proposals, { refines: true, onAdopted });
    open = open.filter(({ result }, k) => result !== before[k]);
  }
}
