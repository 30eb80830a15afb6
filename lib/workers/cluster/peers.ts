import { createRequire } from "node:module";
import { FirebreakError } from "../../errors.js";

/** Both are CommonJS, which `require` loads in half the time that `import` takes. */
function load<Module>(name: string): Module {
  try {
    return createRequire(import.meta.url)(name) as Module;
  } catch (cause) {
    if ((cause as NodeJS.ErrnoException).code !== "MODULE_NOT_FOUND") throw cause;
    const reason = "running on Redis needs two optional packages: run `npm install bullmq ioredis` beside firebreak";
    throw new FirebreakError("cluster", reason, { cause });
  }
}

export const bullmq = load<typeof import("bullmq")>("bullmq");
export const ioredis = load<typeof import("ioredis")>("ioredis");
