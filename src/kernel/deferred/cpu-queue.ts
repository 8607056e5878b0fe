// A queue of structs for each CPU, first in, first out. A struct's guard is taken before a queue's lock.
import { mem } from "../../memory/boot.ts";
import { cpumask_first } from "../../memory/cpumask.ts";
import { i32 } from "../../memory/fields.ts";
import type { Instance } from "../../memory/struct.ts";
import { viewAt } from "../../memory/view.ts";
import { cpu_online, cpu_online_mask } from "../../smp/cpus.ts";
import { rawLock, rawUnlock } from "../../smp/locks/raw.ts";
import { peek } from "../../smp/trace/events.ts";
import { perCpuWords } from "../cpu-area.ts";
import { guard, unguard, waitListFields } from "../sleep/wait-list.ts";

export const queuedFields = {
  ...waitListFields,
  /** The address of the queue that it is on, or 0. */
  queue: i32,
  /** The address of the next one there. */
  next: i32,
};
type Queued = Instance<typeof queuedFields>;

const FIRST = 1;
const LAST = 2;
const LENGTH = 3;

/** Takes a struct off whichever queue it is on. Needs its guard. */
export function dequeue(item: Queued): void {
  const { queue } = item;
  if (queue === 0) return;
  rawLock(queue);
  let before = 0;
  for (let at = mem[queue + FIRST]; at !== item.$addr; at = viewAt<Queued>(at).next) before = at;
  if (before === 0) mem[queue + FIRST] = item.next;
  else viewAt<Queued>(before).next = item.next;
  if (item.next === 0) mem[queue + LAST] = before;
  mem[queue + LENGTH]--;
  item.queue = 0;
  rawUnlock(queue);
}

export class CpuQueues<T extends Queued> {
  private readonly queueOf = perCpuWords(4);

  length(cpu: number): number {
    peek(this.queueOf(cpu));
    return Atomics.load(mem, this.queueOf(cpu) + LENGTH);
  }

  /** Queues on this CPU or, if it is offline, on another, which it returns. Needs the struct's guard. */
  add(item: T, cpu: number): number {
    const queue = this.queueOf(cpu);
    rawLock(queue);
    // Tested under the lock: a dying CPU empties its queues after it has been marked offline.
    if (!cpu_online(cpu)) {
      rawUnlock(queue);
      return this.add(item, cpumask_first(cpu_online_mask()));
    }
    item.queue = queue;
    item.next = 0;
    if (mem[queue + LENGTH]++ === 0) mem[queue + FIRST] = item.$addr;
    else viewAt<T>(mem[queue + LAST]).next = item.$addr;
    mem[queue + LAST] = item.$addr;
    rawUnlock(queue);
    return cpu;
  }

  /** Takes off the first struct, and returns it with its guard held. */
  takeFirst(cpu: number): T | null {
    const queue = this.queueOf(cpu);
    for (;;) {
      rawLock(queue);
      const first = mem[queue + FIRST];
      rawUnlock(queue);
      if (first === 0) return null;
      const item = viewAt<T>(first);
      guard(item);
      // Another CPU may have cancelled it between the two locks.
      if (item.queue === queue) {
        dequeue(item);
        return item;
      }
      unguard(item);
    }
  }
}
