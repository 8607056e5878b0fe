// What on one lane caused what on another.
import { LockFlag, type OpName } from "../../smp/trace/ops.ts";
import type { StoryEvent } from "../types.ts";

/** From one position in the timeline to a later one. A `signal` is an interrupt that no device has just raised. */
export interface Arrow {
  readonly kind: "raise" | "signal" | "wake" | "lock";
  readonly from: number;
  readonly to: number;
}

/** What a raise may do before it reaches a CPU, such as writing an MSI. */
const ON_THE_WAY = new Set<OpName>(["release", "acquire", "regWrite"]);

/** The arrows among the events from `start` up to `end`, in the order of their heads. */
export function findArrows(events: readonly StoryEvent[], start: number, end: number): Arrow[] {
  const arrows: Arrow[] = [];
  const tails = new Map<string, Omit<Arrow, "to">>();
  const raising = new Map<number, number>();
  const preempted = new Set<number>();
  const land = (key: string, to: number): void => {
    const tail = tails.get(key);
    if (tail !== undefined) arrows.push({ ...tail, to });
    tails.delete(key);
  };
  for (let at = start; at < end; at++) {
    const { op, actor, addr, value } = events[at];
    if (op === "raise") raising.set(actor, at);
    else if (op === "signal") {
      const raise = raising.get(actor);
      const key = `irq ${addr} ${value}`;
      // Signals that a CPU has not yet taken merge into the first.
      if (!tails.has(key)) tails.set(key, { kind: raise === undefined ? "signal" : "raise", from: raise ?? at });
    } else if (!ON_THE_WAY.has(op)) raising.delete(actor);

    if (op === "irqEnter") land(`irq ${addr} ${actor}`, at);
    else if (op === "taskWake" && !tails.has(`task ${addr}`)) tails.set(`task ${addr}`, { kind: "wake", from: at });
    else if (op === "taskSleep") tails.delete(`task ${addr}`);
    else if (op === "taskPreempt") preempted.add(addr);
    else if (op === "taskStart" || (op === "taskResume" && !preempted.delete(addr))) land(`task ${addr}`, at);
    else if (op === "unlock") tails.set(`lock ${addr}`, { kind: "lock", from: at });
    else if (op === "lock" && value & LockFlag.waited) land(`lock ${addr}`, at);
  }
  return arrows;
}
