export function printWarnings(warnings: readonly string[] = []): void {
  for (const warning of warnings) process.stderr.write(`warning: ${warning}\n`);
}
