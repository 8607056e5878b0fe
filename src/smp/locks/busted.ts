// A lock that excludes nobody. A stress test that passes with it proves nothing.
import type { LockAlgorithm } from "./layout.ts";

export const busted: LockAlgorithm = { lock: () => false, tryLock: () => true, unlock() {} };
