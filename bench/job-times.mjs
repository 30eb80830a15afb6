// Loaded into a worker by cluster.mjs. It prints how long the models on the addon's threads ran, by kind, as the worker ends.
import { isMainThread } from "node:worker_threads";
import { NativeModel } from "../dist/native/addon.js";
import { ThreadExecutor } from "../dist/workers/threads.js";

if (isMainThread) {
  const seconds = {};
  const kinds = new WeakMap();
  const [{ open }, { run }] = [ThreadExecutor.prototype, NativeModel.prototype];
  ThreadExecutor.prototype.open = function (kind, data) {
    const model = open.call(this, kind, data);
    const named = (operation, request, signal) => {
      kinds.set(request, kind);
      return model.run(operation, request, signal);
    };
    return { run: named, dispose: model.dispose };
  };
  NativeModel.prototype.run = async function (operation, request) {
    const [kind, start] = [kinds.get(request), performance.now()];
    try {
      return await run.call(this, operation, request);
    } finally {
      seconds[kind] = (seconds[kind] ?? 0) + (performance.now() - start) / 1000;
    }
  };
  process.on("exit", () => process.stderr.write(`job times: ${JSON.stringify(seconds)}\n`));
}
