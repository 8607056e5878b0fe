// The value of a `descState` event: a line's state in one word. Pure, so that reports can read it on the host.
import {
  IRQD_IRQ_DISABLED,
  IRQD_IRQ_INPROGRESS,
  IRQD_IRQ_MASKED,
  IRQD_IRQ_STARTED,
  IRQD_WAKEUP_ARMED,
  IRQS_PENDING,
  IRQS_REPLAY,
  IRQS_SPURIOUS_DISABLED,
  IRQS_SUSPENDED,
} from "./flags.ts";

// These two sets of flags happen not to overlap, so each keeps its own bits.
const IRQD_BITS = IRQD_IRQ_STARTED | IRQD_IRQ_DISABLED | IRQD_IRQ_MASKED | IRQD_IRQ_INPROGRESS | IRQD_WAKEUP_ARMED;
const IRQS_BITS = IRQS_PENDING | IRQS_REPLAY | IRQS_SUSPENDED | IRQS_SPURIOUS_DISABLED;
const HAS_ACTION = 1;
const THREADS_SHIFT = 12;
const MAX_THREADS = 0xf;
const DEPTH_SHIFT = 23;
const MAX_DEPTH = 0xff;

const FLAGS = {
  STARTED: IRQD_IRQ_STARTED,
  DISABLED: IRQD_IRQ_DISABLED,
  MASKED: IRQD_IRQ_MASKED,
  INPROGRESS: IRQD_IRQ_INPROGRESS,
  WAKEUP_ARMED: IRQD_WAKEUP_ARMED,
  PENDING: IRQS_PENDING,
  REPLAY: IRQS_REPLAY,
  SUSPENDED: IRQS_SUSPENDED,
  SPURIOUS_DISABLED: IRQS_SPURIOUS_DISABLED,
} as const;

export type DescFlag = keyof typeof FLAGS;

export interface DescState {
  /** In the order in which the lab prints them. */
  readonly flags: DescFlag[];
  /** Up to 255; `null` while the line has no action. */
  readonly depth: number | null;
  /** Up to 15. */
  readonly threadsActive: number;
}

function clamp(value: number, limit: number): number {
  return Math.max(0, Math.min(value, limit));
}

/** `depth` is negative for a line without an action. */
export function packDescState(state: number, istate: number, depth: number, threadsActive: number): number {
  const action = depth < 0 ? 0 : HAS_ACTION | (clamp(depth, MAX_DEPTH) << DEPTH_SHIFT);
  return (state & IRQD_BITS) | (istate & IRQS_BITS) | action | (clamp(threadsActive, MAX_THREADS) << THREADS_SHIFT);
}

export function unpackDescState(word: number): DescState {
  return {
    flags: (Object.keys(FLAGS) as DescFlag[]).filter((flag) => word & FLAGS[flag]),
    depth: word & HAS_ACTION ? (word >> DEPTH_SHIFT) & MAX_DEPTH : null,
    threadsActive: (word >> THREADS_SHIFT) & MAX_THREADS,
  };
}
