// The events with which reports show a kernel function that may wait.

import { mightSleepIn } from "../smp/irqflags.ts";
import { emit } from "../smp/trace/events.ts";
import { label, Op } from "../smp/trace/ops.ts";

export interface KernelCall {
  readonly name: string;
  readonly label: number;
}

/** Names a kernel function. Call it at module level. */
export function kernelCall(name: string): KernelCall {
  return { name, label: label(name) };
}

export function enterCall(call: KernelCall): void {
  emit(Op.call, call.label, -1);
}

export function enterSleepingCall(call: KernelCall): void {
  enterCall(call);
  mightSleepIn(call.label);
}

export function leaveCall(call: KernelCall): void {
  emit(Op.return, call.label, -1);
}
