/** Parsers for the text of a setting. Each throws an error that says what it expected. */
import { resolve } from "node:path";

const SIZE_UNITS = ["", "K", "M", "G"];

export function expected(what: string): never {
  throw new Error(`expected ${what}`);
}

export function parseChoice<Choice extends string>(
  text: string,
  choices: readonly Choice[],
): Choice {
  return choices.find((choice) => choice === text) ?? expected(`one of ${choices.join(", ")}`);
}

export function parseSwitch(text: string): boolean {
  if (/^(true|yes|on|1)$/i.test(text)) return true;
  return /^(false|no|off|0)$/i.test(text) ? false : expected("true or false");
}

export function parseCount(text: string, least: number, most: number): number {
  const count = /^\d+$/.test(text) ? Number(text) : NaN;
  return count >= least && count <= most
    ? count
    : expected(`a whole number from ${least} to ${most}`);
}

/** A million seconds still fit the 32-bit milliseconds of V8's timers. */
export function parseSeconds(text: string): number {
  const seconds = /^\d*\.?\d+$/.test(text) ? Number(text) : NaN;
  return seconds <= 1e6 ? seconds : expected("a number of seconds up to 1000000, or 0 for never");
}

export function parseSize(text: string): number {
  const [, amount, unit = ""] = /^(\d*\.?\d+) ?([KMG]?)(?:i?B)?$/i.exec(text) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** SIZE_UNITS.indexOf(unit.toUpperCase()));
  return Number.isSafeInteger(bytes) && bytes > 0
    ? bytes
    : expected("a size such as 4096, 512K, 64M or 2G");
}

export function parseMode(text: string): number {
  return /^0?[0-7]{3}$/.test(text) ? parseInt(text, 8) : expected("an octal mode such as 0660");
}

export function parsePath(text: string, base: string): string {
  return text === "" ? expected("a path") : resolve(base, text);
}

/** Workers change folder, so relative templates are fixed to `base` here. */
export function parseLuaPath(
  text: string,
  base: string,
  templates = ["?.lua", "?/init.lua"],
): string {
  return text.split(";").filter((entry) => entry !== "").map((entry) => {
    const path = resolve(base, entry);
    return entry.includes("?") ? path : templates.map((each) => `${path}/${each}`).join(";");
  }).join(";");
}
