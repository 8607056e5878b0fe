// Notices a line that keeps firing although no handler claims it, and disables it before it locks the machine up.
import { atomic_read } from "../kernel/atomic/atomic.ts";
import { now } from "../smp/clock.ts";
import { warn } from "../smp/finding.ts";
import { irq_disable } from "./chip/mask.ts";
import { IRQ_IS_POLLED, IRQ_NO_DEBUG, IRQ_NONE, IRQ_WAKE_THREAD, IRQS_SPURIOUS_DISABLED } from "./flags.ts";
import { startPolling } from "./poll.ts";
import { actionsOf, hasStatus } from "./state.ts";
import type { irq_desc } from "./structs.ts";

const WINDOW = 100_000;
/** A window may have this many unhandled interrupts: a working device can share the line with a stuck one. */
const TOLERATED = 99_900;
/** Unhandled interrupts further apart than this do not add up. */
const FORGIVEN_AFTER_NS = 100e6;

/** In `threads_handled_last`: the threads have been woken, and the next interrupt judges what they did. */
const SPURIOUS_DEFERRED = 1 << 31;

/** When only threads can tell whether the interrupt was theirs, each interrupt is judged by the runs since the last. */
function threadsIgnoredIt(desc: irq_desc): boolean {
  const before = desc.threads_handled_last;
  if ((before & SPURIOUS_DEFERRED) === 0) {
    desc.threads_handled_last = before | SPURIOUS_DEFERRED;
    return false;
  }
  desc.threads_handled_last = atomic_read(desc.threads_handled) | SPURIOUS_DEFERRED;
  return desc.threads_handled_last === before;
}

function wentUnhandled(desc: irq_desc, result: number): boolean {
  if (result === IRQ_WAKE_THREAD) return threadsIgnoredIt(desc);
  // One sharer handled it and another woke its thread, so that thread's verdict is not needed.
  if (result & IRQ_WAKE_THREAD) desc.threads_handled_last &= ~SPURIOUS_DEFERRED;
  return result === IRQ_NONE;
}

function nobodyCared(desc: irq_desc): void {
  const names = actionsOf(desc).map((action) => action.name);
  warn(
    "storm",
    `irq ${desc.irq_data.irq}: nobody cared. Its handlers (${names.join(", ") || "none"}) left ` +
      `${desc.irqs_unhandled} of ${WINDOW} interrupts unhandled, so it is disabled.`,
    { subjects: [desc.$addr] },
  );
  desc.istate |= IRQS_SPURIOUS_DISABLED;
  desc.depth++;
  irq_disable(desc);
  startPolling();
}

/** Takes note of what the handlers returned. Needs the descriptor's lock. */
export function note_interrupt(desc: irq_desc, result: number): void {
  if (hasStatus(desc, IRQ_IS_POLLED | IRQ_NO_DEBUG)) return;
  if (wentUnhandled(desc, result)) {
    const time = now();
    desc.irqs_unhandled = time > desc.last_unhandled + FORGIVEN_AFTER_NS ? 1 : desc.irqs_unhandled + 1;
    desc.last_unhandled = time;
  }
  if (desc.irqs_unhandled === 0 || ++desc.irq_count < WINDOW) return;
  if (desc.irqs_unhandled > TOLERATED) nobodyCared(desc);
  desc.irq_count = desc.irqs_unhandled = 0;
}
