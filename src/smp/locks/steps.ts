// What the algorithms with several steps share.
import { checkpoint, spinWhile } from "../checkpoint.ts";
import { poke } from "../trace/events.ts";

// All steps on one lock count as changes to the lock itself, so `dfs` never takes two of them to commute.

/** Begins the next step on a lock. Interrupts and other CPUs may come in between. */
export function nextStep(lock: number): void {
  checkpoint();
  poke(lock);
}

/** Begins the next step once `mem[addr] & mask` may no longer be `value`. */
export function stepAfter(lock: number, addr: number, mask: number, value: number): void {
  spinWhile(addr, mask, value, "on", lock);
  poke(lock);
}
