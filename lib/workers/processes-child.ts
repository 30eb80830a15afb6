// The program that each process of a ProcessExecutor runs.
import { FirebreakError } from "../errors.js";
import { NativeModel } from "../native/addon.js";
import { type Answer, describeFault, type Order } from "./processes-protocol.js";

const models = new Map<number, NativeModel>();

async function answer(order: Extract<Order, { type: "run" }>): Promise<Answer> {
  try {
    if (order.open) models.set(order.model, new NativeModel(order.open.kind, order.open.data));
    const model = models.get(order.model);
    if (!model) throw new FirebreakError("invalid-input", "the model could not be opened");
    return { response: await model.run(order.operation, order.request) };
  } catch (error) {
    return describeFault(error);
  }
}

process.on("message", async (order: Order) => {
  if (order.type === "run") {
    process.send?.(await answer(order));
  } else {
    models.get(order.model)?.dispose();
    models.delete(order.model);
  }
});
// An orderly exit would wait for the factorisation in progress, and there is nothing to save.
process.on("disconnect", () => process.kill(process.pid, "SIGKILL"));
// Ctrl-C reaches the whole process group. What it means is for the parent to decide.
process.on("SIGINT", () => {});
