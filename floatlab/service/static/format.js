// Numbers, times and names as people read them. The API's values are in SI units.

export const NONE = "–";
const PREFIXES = [[1, ""], [1e-3, "m"], [1e-6, "µ"], [1e-9, "n"]];
const formats = new Map();

export function number(value, decimals = 0) {
  if (!formats.has(decimals)) {
    const digits = { minimumFractionDigits: decimals, maximumFractionDigits: decimals };
    formats.set(decimals, new Intl.NumberFormat("en", { ...digits, signDisplay: "negative" }));
  }
  return formats.get(decimals).format(value).replace("-", "−");
}

function significant(value, digits) {
  const size = value === 0 ? 0 : Math.floor(Math.log10(Math.abs(value)));
  return number(value, Math.min(Math.max(digits - 1 - size, 0), 6));
}

/** The [factor, prefix] in which values as large as `size` read well. */
export const prefixFor = (size) =>
  size === 0 ? PREFIXES[0] : (PREFIXES.find(([factor]) => size >= 0.9995 * factor) ?? PREFIXES.at(-1));

/** The [seconds, name] of the unit in which a span of time reads well. */
export const timeUnitFor = (seconds) =>
  seconds < 180 ? [1, "s"] : seconds < 3600 ? [60, "min"] : [3600, "h"];

export function quantity(value, unit, digits = 3) {
  if (value == null) return NONE;
  const [factor, prefix] = prefixFor(Math.abs(value));
  return `${significant(value / factor, digits)} ${prefix}${unit}`;
}

export function duration(seconds) {
  if (seconds == null) return NONE;
  if (seconds > 3.6e8) return `${number(seconds / 31536000)} years`;
  const [size, unit] = timeUnitFor(seconds);
  return `${number(seconds / size, unit === "h" && seconds < 3.6e5 ? 1 : 0)} ${unit}`;
}

export const volts = (value, decimals = 3) => (value == null ? NONE : `${number(value, decimals)} V`);
export const celsius = (kelvin) => (kelvin == null ? NONE : `${+(kelvin - 273.15).toFixed(1)} °C`);
export const percent = (share) => (share == null ? NONE : `${number(100 * share, 1)} %`);
export const count = (n, noun) => `${number(n)} ${noun}${n === 1 ? "" : "s"}`;
export const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);
export const words = (code) => sentence(code.replaceAll("_", " "));

export const bytes = (size) =>
  size < 2 ** 20 ? `${number(Math.ceil(size / 1024))} KiB` : `${number(size / 2 ** 20, 1)} MiB`;

const clock = new Intl.DateTimeFormat([], { timeStyle: "short", hourCycle: "h23" });
const calendar = new Intl.DateTimeFormat([], { dateStyle: "medium" });

export function dateTime(moment) {
  const date = new Date(moment);
  const today = date.toDateString() === new Date().toDateString();
  return today ? clock.format(date) : `${calendar.format(date)}, ${clock.format(date)}`;
}

/** What a cell is held at, such as "0.9 V · 25 °C". */
export function stress(cell) {
  const voltage = cell.stepped ? "Stepped" : cell.float_voltage_v != null && `${+cell.float_voltage_v.toFixed(3)} V`;
  return [voltage, cell.temperature_k != null && celsius(cell.temperature_k)].filter(Boolean).join(" · ");
}

export function life({ lifetime }) {
  if (!lifetime?.time_s) return NONE;
  return `${lifetime.status === "failed" ? "" : "> "}${duration(lifetime.time_s)}`;
}
