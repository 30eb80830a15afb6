import type { Battery } from "../../network/circuit.js";
import type { BatteryPowers } from "../../plan/part.js";

/** What a period adds to the energy held. */
export function gainKwh({ efficiency }: Battery, { chargeKw, dischargeKw }: BatteryPowers, hours: number): number {
  return hours * (efficiency * chargeKw - dischargeKw / efficiency);
}

/** The state that injects `kw` more, or less if that is negative. It undoes one direction before it adds to the other. */
export function injecting<State extends BatteryPowers>(state: State, kw: number): State {
  const undone = Math.min(Math.abs(kw), kw > 0 ? state.chargeKw : state.dischargeKw);
  const added = Math.abs(kw) - undone;
  return kw > 0
    ? { ...state, chargeKw: state.chargeKw - undone, dischargeKw: state.dischargeKw + added }
    : { ...state, chargeKw: state.chargeKw + added, dischargeKw: state.dischargeKw - undone };
}

/** The change in injection that leaves `kwh` more in the battery (less, if negative), or as near as its rating allows. */
export function injectionFor(battery: Battery, state: BatteryPowers, kwh: number, hours: number): number {
  const { efficiency, kw } = battery;
  const undoable = kwh < 0 ? state.chargeKw : state.dischargeKw;
  const addable = kw - (kwh < 0 ? state.dischargeKw : state.chargeKw);
  const kwhPerUndone = kwh < 0 ? efficiency : 1 / efficiency;
  const wanted = Math.abs(kwh) / hours;
  const undone = Math.min(undoable, wanted / kwhPerUndone);
  const added = Math.min(Math.max(addable, 0), (wanted - undone * kwhPerUndone) * kwhPerUndone);
  return -Math.sign(kwh) * (undone + added);
}
