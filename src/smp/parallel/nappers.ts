// Parallel mode: a CPU that has spun for long naps on the host, so that whoever it waits for gets a core.
import { mem } from "../../memory/boot.ts";
import { globalWords } from "../../memory/statics.ts";

const nappers = globalWords(1);

/** Sleeps for up to `ms` while the word at `addr` is `value`. */
export function napOn(addr: number, value: number, ms: number): void {
  Atomics.add(mem, nappers, 1);
  Atomics.wait(mem, addr, value, ms);
  Atomics.sub(mem, nappers, 1);
}

/** Wakes up to `count` CPUs that nap on a word which has just changed. A notify costs even when nobody waits. */
export function wakeNappers(addr: number, count: number): void {
  if (Atomics.load(mem, nappers) !== 0) Atomics.notify(mem, addr, count);
}
