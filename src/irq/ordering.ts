// Per-CPU and NMI flows take no lock, so the race checker must be told what orders their handlers. Nothing orders one
// CPU's handler against another's.

import { self } from "../smp/self.ts";
import { round } from "../smp/state.ts";
import { emit, observed } from "../smp/trace/events.ts";
import { Op } from "../smp/trace/ops.ts";
import { countAddress } from "./kstat.ts";
import type { irq_desc, irqaction } from "./structs.ts";

function localInstance(desc: irq_desc): number {
  return countAddress(desc.irq_data.irq, self.actor);
}

/** What the caller has done so far comes before every later handler. */
export function beforeAllHandlers(desc: irq_desc): void {
  emit(Op.release, desc.$addr, 0);
}

/** What the caller has done so far comes before whatever next uses this CPU's instance of the line. */
export function releaseLocal(desc: irq_desc): void {
  if (observed) emit(Op.release, localInstance(desc), 0);
}

/** The caller comes after the request, and after all that has used this CPU's instance. */
export function acquireLocal(desc: irq_desc): void {
  if (!observed) return;
  emit(Op.acquire, desc.$addr, 0);
  emit(Op.acquire, localInstance(desc), 0);
}

/** The caller comes after every handler that has returned. */
export function afterAllHandlers(desc: irq_desc): void {
  if (!observed) return;
  const { irq } = desc.irq_data;
  for (let cpu = 0; cpu < round.cpus; cpu++) emit(Op.acquire, countAddress(irq, cpu), 0);
}

/** What the caller has done so far comes before whoever finds this action with `nextAction`. */
export function publishAction(action: irqaction): void {
  emit(Op.release, action.$addr, 0);
}

/** One step of a walk without the lock. It may find a sharer that was requested after the walk began. */
export function nextAction(action: irqaction): irqaction | null {
  const { next } = action;
  if (next !== null) emit(Op.acquire, next.$addr, 0);
  return next;
}
