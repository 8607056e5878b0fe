// The package's entry: the scenario API, and the functions that run scenarios from a program.
export * from "./api.ts";
export type { LockStats } from "./check/lock-stats.ts";
export { InputError } from "./host/errors.ts";
export {
  type Coverage,
  type ExploreOptions,
  type ExploreProgress,
  type ExploreResult,
  explore,
} from "./host/explore/explore.ts";
export { type ReplayOptions, type ReplayResult, replay } from "./host/explore/replay.ts";
export { type RunOptions, type RunProgress, type RunResult, run } from "./host/run.ts";
export type { Finding } from "./report/types.ts";
