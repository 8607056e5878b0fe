// Tasklets: callbacks in softirq context that never run on two CPUs at once.

import { pointer } from "../../memory/pointer.ts";
import { machineStruct, type ValueOf } from "../../memory/struct.ts";
import { EXPORT_SYMBOL } from "../../memory/symbols.ts";
import { nameOf, warn, whoRuns } from "../../smp/finding.ts";
import { self } from "../../smp/self.ts";
import { emit } from "../../smp/trace/events.ts";
import { Op } from "../../smp/trace/ops.ts";
import { requireFunction } from "../arguments.ts";
import { enterSleepingCall, kernelCall, leaveCall } from "../calls.ts";
import { HotplugState, onCpuHotplug } from "../hotplug/steps.ts";
import { unguard } from "../sleep/wait-list.ts";
import { dequeue } from "./cpu-queue.ts";
import { Dispatcher, deferredFields, sleepWhileBusy } from "./dispatcher.ts";
import { openSoftirq, raiseSoftirq, Softirq } from "./softirq.ts";

/** A callback that runs in softirq context. Give it its function with `tasklet_setup`. */
export const tasklet_struct = machineStruct("tasklet_struct", {
  ...deferredFields,
  /** What `tasklet_init` was given. */
  dataFunc: pointer<(data: unknown) => void>(),
  data: pointer(),
});
export type tasklet_struct = ValueOf<typeof tasklet_struct>;

const tasklets = new Dispatcher({
  type: tasklet_struct,
  initializer: "tasklet_setup",
  kick: (cpu) => raiseSoftirq(Softirq.tasklet, cpu),
});

openSoftirq(Softirq.tasklet, "TASKLET", () => tasklets.runQueued(self.actor));
onCpuHotplug({ state: HotplugState.tasklets, teardown: (cpu) => tasklets.evacuate(cpu) });

const TASKLET_KILL = kernelCall("tasklet_kill");
const TASKLET_DISABLE = kernelCall("tasklet_disable");

/** Gives a tasklet its callback, which gets the tasklet: use `container_of` to find the data around it. */
export function tasklet_setup(tasklet: tasklet_struct, callback: (tasklet: tasklet_struct) => void): void {
  tasklets.init(tasklet, callback);
}

function callWithData(tasklet: tasklet_struct): void {
  tasklet.dataFunc(tasklet.data);
}
EXPORT_SYMBOL(callWithData);

/** The older form of `tasklet_setup`, whose callback gets `data`. */
export function tasklet_init<T>(tasklet: tasklet_struct, func: (data: T) => void, data: T): void {
  requireFunction(func, "tasklet_init");
  tasklets.init(tasklet, callWithData);
  Object.assign(tasklet, { dataFunc: func, data });
}

/** Has the tasklet run once on this CPU, soon. Requests merge until it begins to run. */
export function tasklet_schedule(tasklet: tasklet_struct): void {
  tasklets.request(tasklet, undefined);
}

/** Sleeps until the tasklet is neither scheduled nor running. A scheduled one runs first; new requests are dropped. */
export function tasklet_kill(tasklet: tasklet_struct): void {
  enterSleepingCall(TASKLET_KILL);
  tasklets.open(tasklet);
  tasklet.refusing++;
  sleepWhileBusy(tasklet, TASKLET_KILL.name, true);
  tasklet.refusing--;
  unguard(tasklet);
  leaveCall(TASKLET_KILL);
}

function disable(tasklet: tasklet_struct): void {
  tasklets.open(tasklet);
  tasklet.disabled++;
  dequeue(tasklet);
}

/** Keeps the tasklet from starting until `tasklet_enable`. It can still be scheduled, and may be running. It nests. */
export function tasklet_disable_nosync(tasklet: tasklet_struct): void {
  disable(tasklet);
  unguard(tasklet);
}

/** `tasklet_disable_nosync`, and then sleeps until the tasklet is not running. */
export function tasklet_disable(tasklet: tasklet_struct): void {
  enterSleepingCall(TASKLET_DISABLE);
  disable(tasklet);
  sleepWhileBusy(tasklet, TASKLET_DISABLE.name, false);
  unguard(tasklet);
  leaveCall(TASKLET_DISABLE);
}

/** Undoes one `tasklet_disable`. After the last, a tasklet that was scheduled meanwhile runs. */
export function tasklet_enable(tasklet: tasklet_struct): void {
  tasklets.open(tasklet);
  emit(Op.release, tasklet.$addr, 0);
  if (tasklet.disabled > 0) tasklet.disabled--;
  else warn("warning", `${whoRuns()} enables ${nameOf(tasklet.$addr)}, which is not disabled.`);
  tasklets.submit(tasklet);
  unguard(tasklet);
}
