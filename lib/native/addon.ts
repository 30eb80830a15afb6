import { existsSync } from "node:fs";
import { createRequire } from "node:module";
import { fileURLToPath } from "node:url";
import { FirebreakError } from "../errors.js";
import { loadAdvice } from "./advice.js";
import type { Payload } from "./payload.js";
import { loadPrebuilt } from "./prebuilt.js";

declare const tag: unique symbol;
type Handle = { readonly [tag]: true };

interface Addon {
  /** Copies the data in. The model is built by its first run, off the event loop. */
  open(kind: string, data: Payload): Handle;
  run(handle: Handle, operation: string, request: Payload): Promise<Payload>;
  cancel(handle: Handle): void;
  dispose(handle: Handle): void;
}

let loaded: Addon | undefined;

export function loadAddon(): Addon {
  if (loaded) return loaded;
  try {
    // The variable names another build, such as the one with sanitizers. One from source is there only if it was wanted.
    const built = fileURLToPath(new URL("../../build/Release/firebreak.node", import.meta.url));
    const file = process.env.FIREBREAK_ADDON ?? (existsSync(built) ? built : undefined);
    loaded = ((file === undefined && loadPrebuilt()) || createRequire(import.meta.url)(file ?? built)) as Addon;
    return loaded;
  } catch (cause) {
    throw new FirebreakError("addon-unavailable", loadAdvice(cause), { cause });
  }
}

/** A model that stays alive in the addon. It takes one run at a time. */
export class NativeModel {
  readonly #addon = loadAddon();
  readonly #handle: Handle;

  constructor(kind: string, data: Payload) {
    try {
      this.#handle = this.#addon.open(kind, data);
    } catch (cause) {
      throw translate(cause);
    }
  }

  async run(operation: string, request: Payload): Promise<Payload> {
    try {
      return await this.#addon.run(this.#handle, operation, request);
    } catch (cause) {
      throw translate(cause);
    }
  }

  /** Asks the run in progress to return early with what it has. */
  cancel(): void {
    this.#addon.cancel(this.#handle);
  }

  /** A run in progress is cancelled and rejects at once. */
  dispose(): void {
    this.#addon.dispose(this.#handle);
  }
}

export function disposedError(): FirebreakError {
  return new FirebreakError("invalid-input", "the model has been disposed of");
}

function translate(cause: unknown): FirebreakError {
  const { message = String(cause), code } = (cause ?? {}) as { message?: string; code?: string };
  return new FirebreakError(code === "solver" ? "solver" : "invalid-input", message, { cause });
}
