// What a search is asked to do. Its schedules are numbered, and each one's number and the seed alone say what it is: so
// the result does not depend on which machine runs which block.
import type { RoundSetup } from "./schedule/schedule.ts";

export const STRATEGY_NAMES = ["mixed", "dfs", "pct", "random"] as const;
export type StrategyName = (typeof STRATEGY_NAMES)[number];

/** Part `index`, from 1, of `count`. */
export interface Shard {
  readonly index: number;
  readonly count: number;
}

export const WHOLE: Shard = { index: 1, count: 1 };

export interface SearchPlan extends RoundSetup {
  readonly strategy: StrategyName;
  /** Of all shards together. */
  readonly schedules: number;
  readonly seed: number;
  readonly bound?: number;
  readonly shard: Shard;
}

/** A block is this many schedules of one shard. */
export const BLOCK = 50;
/** If dfs has not covered everything after so many blocks, it probably never will, and gets a smaller share. */
const EARLY_BLOCKS = 120;

export function isInShard(number: number, { index, count }: Shard): boolean {
  return number % count === index - 1;
}

/** How many schedules this shard runs at most. */
export function shareOf({ schedules, shard }: SearchPlan): number {
  return Math.ceil((schedules - shard.index + 1) / shard.count);
}

/** Each of dfs's schedules follows from the earlier ones, so its blocks must all run on one machine, in order. */
export function isDfsBlock({ strategy }: SearchPlan, block: number): boolean {
  return strategy === "dfs" || (strategy === "mixed" && block % (block < EARLY_BLOCKS ? 3 : 16) === 0);
}
