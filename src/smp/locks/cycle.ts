import { mem } from "../../memory/boot.ts";
import { actorAt, isStuckSpinning } from "../actor.ts";
import { actorOf } from "../context.ts";
import { OWNER } from "./layout.ts";

/** The actors from `start` round to itself, each spinning on a lock that the next one holds; empty if there are none. */
export function lockCycleFrom(start: number): number[] {
  const cycle: number[] = [];
  for (let index = start; index >= 0 && !cycle.includes(index); ) {
    const actor = actorAt(index);
    if (actor.spinLock === 0 || !isStuckSpinning(actor)) return [];
    cycle.push(index);
    index = actorOf(mem[actor.spinLock + OWNER]);
    if (index === start) return cycle;
  }
  return [];
}
