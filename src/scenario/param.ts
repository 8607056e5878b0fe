import { config, type ParamValue } from "../memory/boot.ts";
import { Mistake, show } from "../memory/errors.ts";

/** The parameters that the scenario has asked for, with their values. */
export const params = new Map<string, ParamValue>();

const BOOLEANS = new Map([
  ...["true", "1", "yes", "on"].map((word) => [word, true] as const),
  ...["false", "0", "no", "off"].map((word) => [word, false] as const),
]);

function convert(name: string, given: ParamValue, fallback: ParamValue): ParamValue {
  const text = String(given);
  if (typeof fallback === "string") return text;
  const value = typeof fallback === "boolean" ? BOOLEANS.get(text.toLowerCase()) : Number(text.trim() || Number.NaN);
  if (value !== undefined && Number.isFinite(Number(value))) return value;
  const wanted = typeof fallback === "boolean" ? "true or false" : "a number";
  throw new Mistake(`The parameter ${name} takes ${wanted}, not ${show(given)}.`);
}

/** A value that `--set name=value` overrides. Call it at module level. */
export function param(name: string, fallback: boolean): boolean;
export function param(name: string, fallback: number): number;
export function param(name: string, fallback: string): string;
export function param(name: string, fallback: ParamValue): ParamValue {
  if (!["boolean", "number", "string"].includes(typeof fallback)) {
    throw new Mistake(`param(${show(name)}) needs a default that is a boolean, a number or a string.`);
  }
  const value = Object.hasOwn(config.params, name) ? convert(name, config.params[name], fallback) : fallback;
  params.set(name, value);
  return value;
}
