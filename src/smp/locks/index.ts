import { config } from "../../memory/boot.ts";
import { busted } from "./busted.ts";
import type { LockAlgorithm } from "./layout.ts";
import { mcs } from "./mcs.ts";
import type { LockName } from "./names.ts";
import { parking } from "./parking.ts";
import { tas } from "./tas.ts";
import { ticket } from "./ticket.ts";
import { ttas } from "./ttas.ts";

const algorithms: Record<LockName, LockAlgorithm> = { parking, tas, ttas, ticket, mcs, busted };

/** The algorithm behind every spinlock of this machine. */
export const algorithm: LockAlgorithm = algorithms[config.lock as LockName];
