import { config } from "../../memory/boot.ts";
import { busted } from "./busted.ts";
import type { LockAlgorithm } from "./layout.ts";
import type { LockName } from "./names.ts";
import { parking } from "./parking.ts";

const algorithms: Record<LockName, LockAlgorithm> = { parking, busted };

/** The algorithm behind every spinlock of this machine. */
export const algorithm: LockAlgorithm = algorithms[config.lock as LockName];
