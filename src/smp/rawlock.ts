// The lock around the simulator's own state: run queues, alarms, device models. Simulated code never sees it held.
import { config } from "../memory/boot.ts";
import { futexLock, futexUnlock } from "../memory/futex.ts";
import { poke } from "./events.ts";
import { unwindIfOver } from "./state.ts";

export function rawLock(addr: number): void {
  // A holder that crashed never unlocks, so a waiter watches for the end of the round.
  if (config.controlled) poke(addr);
  else futexLock(addr, unwindIfOver);
}

export function rawUnlock(addr: number): void {
  if (!config.controlled) futexUnlock(addr);
}
