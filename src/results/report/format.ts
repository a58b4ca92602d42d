// SPDX-License-Identifier: Apache-2.0
const MAX_LIST_LENGTH = 100;
const MAX_TEXT_LENGTH = 2000;
const MAX_JSON_VALUES = 3000;

/** Writes a number with up to six significant digits, or all of a whole number's. */
export function formatNumber(value: number): string {
  const size = Math.abs(value);
  if (size !== 0 && (size >= 1e10 || size < 1e-4)) {
    return Number(value.toPrecision(5)).toExponential().replace('+', '').replace(/^-/, '−');
  }
  const rounded = size >= 1e5 ? Math.round(size) : Number(size.toPrecision(6));
  const digits = size >= 1e4 ? String(rounded).replace(/\B(?=(\d{3})+(\.|$))/g, ',') : rounded;
  return `${value < 0 ? '−' : ''}${digits}`;
}

/** Writes a count with its noun: `1 point`, `2 points`. */
export function counted(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Writes seconds as people say them: `4.2 s`, `3 min 5 s`, `2 d 4 h`. */
export function formatDuration(seconds: number): string {
  if (seconds < 59.95) return `${Number(seconds.toFixed(1))} s`;
  const whole = Math.round(seconds);
  const parts: [number, string][] = [
    [Math.floor(whole / 86_400), 'd'],
    [Math.floor(whole / 3600) % 24, 'h'],
    [Math.floor(whole / 60) % 60, 'min'],
    [whole % 60, 's'],
  ];
  const first = parts.findIndex(([amount]) => amount > 0);
  const shown = parts.slice(first, first + 2).filter(([amount]) => amount > 0);
  return shown.map((part) => part.join(' ')).join(' ');
}

/** Writes an ISO date in this computer's time, with its zone: `2030-01-01 10:30:00 UTC+1`. */
export function formatTime(iso: string): string {
  const date = new Date(iso);
  if (Number.isNaN(date.getTime())) return iso;
  const ahead = -date.getTimezoneOffset();
  const local = new Date(date.getTime() + ahead * 60_000).toISOString();
  const [hours, minutes] = [Math.floor(Math.abs(ahead) / 60), Math.abs(ahead) % 60];
  const offset = `${ahead < 0 ? '−' : '+'}${hours}${minutes ? `:${minutes}` : ''}`;
  return `${local.slice(0, 10)} ${local.slice(11, 19)} UTC${ahead ? offset : ''}`;
}

/** Cuts text that is over `length` characters long. */
export function shorten(text: string, length: number): string {
  return text.length > length ? `${text.slice(0, length - 1)}…` : text;
}

/** Writes any value as text that fits a table's cell. */
export function formatValue(value: unknown): string {
  if (value === undefined || value === null) return '';
  if (typeof value === 'number') return formatNumber(value);
  return shorten(typeof value === 'string' ? value : formatJson(value), 200);
}

/** Writes a value as JSON on one line, with whatever is very long cut short. */
export function formatJson(value: unknown, budget = { left: MAX_JSON_VALUES }, depth = 0): string {
  if (budget.left-- <= 0 || depth > 8) return '…';
  if (typeof value === 'string') {
    budget.left -= Math.min(value.length, MAX_TEXT_LENGTH) / 20;
    return JSON.stringify(shorten(value, MAX_TEXT_LENGTH));
  }
  if (value instanceof Uint8Array) return `(${counted(value.length, 'byte')})`;
  if (typeof value !== 'object' || value === null) return String(value);
  const inner = (item: unknown): string => formatJson(item, budget, depth + 1);
  if (Array.isArray(value)) return `[${listed(value, inner)}]`;
  const entries = Object.entries(value).filter(([, item]) => item !== undefined);
  return `{${listed(entries, ([key, item]) => `${inner(key)}: ${inner(item)}`)}}`;
}

/** Lists the first items with commas, and counts the rest. */
export function listed<T>(items: readonly T[], write: (item: T) => string): string {
  const rest = items.length - MAX_LIST_LENGTH;
  const written = items.slice(0, MAX_LIST_LENGTH).map((item) => write(item));
  return written.join(', ') + (rest > 0 ? `, … and ${formatNumber(rest)} more` : '');
}
