// What the IRQ layer tells checkers and reports.
import { atomic_t } from "../kernel/atomic/atomic.ts";
import { mem } from "../memory/boot.ts";
import { globalWords } from "../memory/statics.ts";
import { offsetOf } from "../memory/struct.ts";
import { warn, whoRuns } from "../smp/finding.ts";
import { emit, keepsAllEvents } from "../smp/trace/events.ts";
import { label, Op } from "../smp/trace/ops.ts";
import { packDescState } from "./descstate.ts";
import { irq_common_data, irq_desc } from "./structs.ts";

/** Labels for the functions that a file traces with `enter` and `leave`. */
export function labels<Name extends string>(...names: Name[]): Readonly<Record<Name, number>> {
  return Object.fromEntries(names.map((name) => [name, label(name)])) as Record<Name, number>;
}

export function enter(call: number, irq: number): void {
  emit(Op.call, call, irq);
}

export function leave(call: number, irq: number): void {
  emit(Op.return, call, irq);
}

/** Traces a call that is never on the interrupt path. */
export function traced<T>(call: number, irq: number, body: () => T): T {
  enter(call, irq);
  const result = body();
  leave(call, irq);
  return result;
}

/** Linux's WARN. `deed` completes "Task probe on CPU0 ...". */
export function warnThat(deed: string): void {
  warn("warning", `${whoRuns()} ${deed}`);
}

/** Makes a `warnThat` for one place, which like WARN_ONCE speaks once a boot. Call it at module level. */
export function warnsOnce(): (deed: string) => void {
  const warned = globalWords(1);
  return (deed) => {
    if (Atomics.exchange(mem, warned, 1) === 0) warnThat(deed);
  };
}

/** The offset in a descriptor of its `IRQD_*` flags. */
export const STATE: number = offsetOf(irq_desc, "irq_common_data") + offsetOf(irq_common_data, "state_use_accessors");
const ISTATE = offsetOf(irq_desc, "istate");
const DEPTH = offsetOf(irq_desc, "depth");
const ACTION = offsetOf(irq_desc, "action");
const THREADS_ACTIVE = offsetOf(irq_desc, "threads_active") + offsetOf(atomic_t, "counter");
const REPORTED = offsetOf(irq_desc, "reported");

/** Reads raw memory, since looking must not be a step of the schedule. */
export function packedState({ $addr: at }: irq_desc): number {
  const depth = mem[at + ACTION] === 0 ? -1 : mem[at + DEPTH];
  return packDescState(mem[at + STATE], mem[at + ISTATE], depth, mem[at + THREADS_ACTIVE]);
}

/** Emits the line's state, if it has changed. Only a whole trace shows states, and no checker needs them. */
export function reportState(desc: irq_desc): void {
  if (!keepsAllEvents) return;
  const state = packedState(desc);
  if (state === mem[desc.$addr + REPORTED]) return;
  mem[desc.$addr + REPORTED] = state;
  emit(Op.descState, desc.$addr, state);
}
