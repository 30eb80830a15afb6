// The program of a thread that holds sites.
import { workerData } from "node:worker_threads";
import { ScopedExecutor } from "../workers/executor.js";
import { type ScriptOptions, serveScripts } from "../workers/scripts.js";
import { fromPayload, serve } from "../workers/sites.js";
import { ThreadExecutor } from "../workers/threads.js";
import { type SiteData, siteService } from "./service.js";

const { ownFiles } = workerData as ScriptOptions;
const native = new ThreadExecutor(1);

serveScripts((data) => {
  const executor = new ScopedExecutor(native);
  const service = siteService(fromPayload<SiteData>(data), executor, ownFiles);
  return { run: (request, signal) => serve(service, request, signal), dispose: () => void executor.close() };
});
