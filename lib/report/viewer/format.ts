const missing = "–";

export function fixed(value: number | null, decimals: number): string {
  if (value === null) return missing;
  const shown = Math.abs(value) < 0.5 * 10 ** -decimals ? 0 : value;
  return shown.toLocaleString("en-US", { minimumFractionDigits: decimals, maximumFractionDigits: decimals });
}

/** Three significant digits, or every digit of a larger number. */
export function amount(value: number, unit = ""): string {
  const size = Math.abs(value);
  const digits = size >= 100 || size < 1e-6 ? fixed(value, 0) : value.toPrecision(3);
  return unit ? `${digits} ${unit}` : digits;
}

export function percent(fraction: number | null, decimals = 2): string {
  return fraction === null ? missing : `${fixed(100 * fraction, decimals)}%`;
}

export function power(kw: number): string {
  return Math.abs(kw) >= 1000 ? amount(kw / 1000, "MW") : amount(kw, "kW");
}

export function count(number: number, singular: string, plural = `${singular}s`): string {
  return `${fixed(number, 0)} ${number === 1 ? singular : plural}`;
}

export function largest(values: number[]): number {
  return values.reduce((most, value) => Math.max(most, value), 0);
}

/** Long names tend to differ at their ends, so the middle goes. */
export function shortened(name: string): string {
  return name.length > 18 ? `${name.slice(0, 7)}…${name.slice(-10)}` : name;
}

export const capitalised = (text: string): string => text.charAt(0).toUpperCase() + text.slice(1);
