// Structs that exist from the moment the image loads.
import { roundUp, WORDS_PER_LINE } from "./layout.ts";
import { globalWords, persistentWords, zeroGlobals } from "./statics.ts";
import { declareSite, type StructType, stamp, viewOf } from "./view.ts";

export interface Allocation {
  readonly addr: number;
  readonly site: number;
  readonly type: StructType<unknown>;
}

export const globals: Allocation[] = [];

/** An instance that is zeroed at the start of every round. */
export function globalOf<T>(type: StructType<T>, name: string = type.name): T {
  const addr = globalWords(type.words);
  const site = declareSite({ name, type: () => type });
  globals.push({ addr, site, type });
  return viewOf(addr, site) as T;
}

/** An instance that keeps its value from round to round. It has no tag, so no pointer may refer to it. */
export function persistentOf<T>(type: StructType<T>): T {
  return viewOf(persistentWords(type.words), type.site) as T;
}

/** A table of persistent instances, each on cache lines of its own. */
export function persistentTable<T>(type: StructType<T>, length: number): (index: number) => T {
  const stride = roundUp(type.words, WORDS_PER_LINE) + WORDS_PER_LINE;
  const base = persistentWords(stride * length);
  const views = new Array<T | undefined>(length).fill(undefined);
  return (index) => (views[index] ??= type.create(base + index * stride, type.site));
}

export function resetGlobals(): void {
  zeroGlobals();
  for (const { addr, site, type } of globals) stamp(addr, site, type, 1);
}
