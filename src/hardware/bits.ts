// Small helpers for register models and their drivers.
export { lowestBit } from "../memory/cpumask.ts";
export { MAX_CPUS } from "../memory/layout.ts";

/** `word` with these bits set or cleared. */
export function withBits(word: number, bits: number, on: boolean): number {
  return on ? word | bits : word & ~bits;
}

/** The address of one register of a row. */
export function at(row: number, index: number): number {
  return row + 4 * index;
}
