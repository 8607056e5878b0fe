// One interrupt, from the flow handler to the drivers and back.
import { in_nmi } from "../smp/irqflags.ts";
import { IRQ_HANDLED } from "./flags.ts";
import { enterHandlers, leaveHandlers, runHandlers } from "./handlers.ts";
import { looksForMisrouted, try_misrouted_irq } from "./poll.ts";
import { note_interrupt } from "./spurious.ts";
import { withLock } from "./state.ts";
import type { irq_desc } from "./structs.ts";

function needsJudging(desc: irq_desc, result: number): boolean {
  return result !== IRQ_HANDLED || desc.irqs_unhandled !== 0;
}

/** Spurious detection for a flow that does not hold the descriptor's lock. */
export function judgeUnlocked(desc: irq_desc, result: number): void {
  // An NMI may have interrupted the holder of the lock.
  if (needsJudging(desc, result) && !in_nmi()) withLock(desc, note_interrupt, result);
}

/**
 * For a flow handler: runs the line's handlers, and returns their results or-ed together. Call it with `desc.lock` held.
 * It drops the lock meanwhile, so anything may have changed when it returns.
 */
export function handle_irq_event(desc: irq_desc): number {
  const first = enterHandlers(desc);
  const result = runHandlers(desc, first);
  const verdict = looksForMisrouted() ? try_misrouted_irq(desc, first, result) : result;
  leaveHandlers(desc);
  if (needsJudging(desc, verdict)) note_interrupt(desc, verdict);
  return result;
}
