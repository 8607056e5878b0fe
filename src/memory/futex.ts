// A host-level lock on one word, for the simulator's own short critical sections. It is no checkpoint.
import { mem } from "./boot.ts";

const FREE = 0;
const HELD = 1;
const HELD_WITH_SLEEPERS = 2;
const SPINS = 200;
const NAP_MS = 20;

/** Takes the lock. While it waits, it calls `giveUp` now and then, which may throw. */
export function futexLock(addr: number, giveUp?: () => void): void {
  if (Atomics.compareExchange(mem, addr, FREE, HELD) === FREE) return;
  for (let spin = 0; spin < SPINS; spin++) {
    if (Atomics.load(mem, addr) === FREE && Atomics.compareExchange(mem, addr, FREE, HELD) === FREE) return;
  }
  while (Atomics.exchange(mem, addr, HELD_WITH_SLEEPERS) !== FREE) {
    giveUp?.();
    Atomics.wait(mem, addr, HELD_WITH_SLEEPERS, NAP_MS);
  }
}

export function futexUnlock(addr: number): void {
  if (Atomics.exchange(mem, addr, FREE) === HELD_WITH_SLEEPERS) Atomics.notify(mem, addr, 1);
}
