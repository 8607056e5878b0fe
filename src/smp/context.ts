// A context says in one word who is running: which actor, at which interrupt level, on top of which task.
import { WORDS_PER_LINE } from "../memory/layout.ts";
import { viewAt } from "../memory/view.ts";
import type { Task } from "./sched/task.ts";
import { round } from "./state.ts";

export const Level = { task: 0, softirq: 1, hardirq: 2, nmi: 3 } as const;
export const LEVEL_NAMES = ["task", "softirq", "hardirq", "nmi"] as const;

const ACTOR_MASK = 0x1ff;
const LEVEL_SHIFT = 9;
const TASK_SHIFT = 11;

/** Alarms fire in this context, outside all actors. */
export const CLOCK_CONTEXT: number = ACTOR_MASK;

export function makeContext(actor: number, task: Task | null): number {
  return (actor + 1) | (task === null ? 0 : (task.$addr / WORDS_PER_LINE) << TASK_SHIFT);
}

export function atLevel(context: number, level: number): number {
  return (context & ~(3 << LEVEL_SHIFT)) | (level << LEVEL_SHIFT);
}

/** The actor of a context; -1 for the clock. */
export function actorOf(context: number): number {
  return context === CLOCK_CONTEXT ? -1 : (context & ACTOR_MASK) - 1;
}

export function levelOf(context: number): number {
  return (context >> LEVEL_SHIFT) & 3;
}

/** The address of the task that runs, or that was interrupted; 0 on an idle CPU. */
export function taskAddrOf(context: number): number {
  return (context >> TASK_SHIFT) * WORDS_PER_LINE;
}

export function taskOf(context: number): Task | null {
  const addr = taskAddrOf(context);
  return addr === 0 ? null : viewAt<Task>(addr);
}

/** A task is the same party on whichever CPU it took a lock. */
export function sameParty(a: number, b: number): boolean {
  return a === b || (levelOf(a) === Level.task && levelOf(b) === Level.task && taskAddrOf(a) === taskAddrOf(b));
}

/** A phrase for messages, such as "task stop on CPU0". */
export function contextName(context: number): string {
  const actor = actorOf(context);
  if (actor < 0) return "the clock";
  const name = taskOf(context)?.name;
  if (actor >= round.cpus) return `hardware actor ${name}`;
  const who = [name === undefined ? "the idle task" : `task ${name}`, "a softirq", "an interrupt handler", "an NMI"];
  return `${who[levelOf(context)]} on CPU${actor}`;
}
