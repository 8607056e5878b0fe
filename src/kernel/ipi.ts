// The one interrupt with which a CPU has another, or itself, run functions. irq_work and smp_call_function share it.
import { type InterruptSource, interruptSource } from "../smp/interrupt.ts";
import { self } from "../smp/self.ts";
import { HotplugState, onCpuHotplug } from "./hotplugsteps.ts";

const flushes: ((cpu: number) => void)[] = [];

function flushAll(cpu: number): void {
  for (let i = 0; i < flushes.length; i++) flushes[i](cpu);
}

export const callIpi: InterruptSource = interruptSource("function call", () => flushAll(self.actor));

/** Adds what empties one of a CPU's queues when the interrupt arrives. Call it at module level. */
export function onCallIpi(flush: (cpu: number) => void): void {
  flushes.push(flush);
}

// What was sent to a dying CPU still runs there.
onCpuHotplug({ state: HotplugState.calls, teardown: flushAll });
