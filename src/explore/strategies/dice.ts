// The strategies' random numbers. The state is shared, since a schedule is decided on several workers in turn.
import { mem } from "../../memory/boot.ts";
import { persistentWords } from "../../memory/statics.ts";
import { scramble } from "../hash.ts";

const state = persistentWords(1);

export function seedDice(seed: number): void {
  mem[state] = seed;
}

/** A whole number from 0 up to, but without, `count`. */
export function roll(count: number): number {
  mem[state] += 0x9e3779b9;
  return Math.floor((scramble(mem[state]) / 2 ** 32) * count);
}

export function rollOneOf<T>(alternatives: readonly T[]): T {
  return alternatives[roll(alternatives.length)];
}
