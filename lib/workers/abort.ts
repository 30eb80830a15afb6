const reactions = new WeakMap<AbortSignal, Set<() => void>>();

/**
 * Calls `react` when the signal aborts, until the returned function is called. Thousands of runs share one signal, and
 * Node prints a warning at its eleventh listener, so they share one listener too.
 */
export function onAbort(signal: AbortSignal | undefined, react: () => void): () => void {
  if (!signal) return () => {};
  const waiting = reactions.get(signal) ?? new Set();
  if (!reactions.has(signal)) {
    reactions.set(signal, waiting);
    signal.addEventListener("abort", notify);
  }
  waiting.add(react);
  return () => {
    if (!waiting.delete(react) || waiting.size > 0) return;
    reactions.delete(signal);
    signal.removeEventListener("abort", notify);
  };
}

function notify(this: AbortSignal): void {
  for (const react of [...(reactions.get(this) ?? [])]) react();
}
