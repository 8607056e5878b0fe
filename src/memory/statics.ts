// Memory that is reserved while the image loads, at addresses that are equal on all workers.
import { mem64 } from "./boot.ts";
import { Mistake } from "./errors.ts";
import { GLOBALS_START, HEAP_START, MEMORY_WORDS, PERSISTENT_START, roundUp, WORDS_PER_LINE } from "./layout.ts";
import { assertLoading } from "./symbols.ts";

let globalsEnd = GLOBALS_START;
let persistentEnd = PERSISTENT_START;

/** Reserves words that are zero at the start of every round, on cache lines of their own. */
export function globalWords(words: number): number {
  assertLoading("shared()");
  const addr = globalsEnd;
  globalsEnd += roundUp(words, WORDS_PER_LINE);
  if (globalsEnd > HEAP_START) {
    throw new Mistake(`Globals are limited to ${HEAP_START / 2 ** 18} MB in all. Allocate large data with kzalloc().`);
  }
  return addr;
}

/** Reserves words that keep their value from round to round. Those never touched cost no host memory. */
export function persistentWords(words: number): number {
  assertLoading("persistentWords()");
  const addr = persistentEnd;
  persistentEnd += roundUp(words, WORDS_PER_LINE);
  if (persistentEnd > MEMORY_WORDS) throw new RangeError("The persistent region is full");
  return addr;
}

export function zeroGlobals(): void {
  // Shared memory is filled one element at a time, so doubles take half as long.
  mem64.fill(0, GLOBALS_START >> 1, globalsEnd >> 1);
}
