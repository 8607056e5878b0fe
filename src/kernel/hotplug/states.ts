// The hotplug steps that drivers add while the machine runs.
import { for_each_cpu } from "../../memory/cpumask.ts";
import { i32 } from "../../memory/fields.ts";
import { globalOf } from "../../memory/globals.ts";
import { encodePointer, pointer } from "../../memory/pointer.ts";
import { array, machineStruct } from "../../memory/struct.ts";
import { cpu_online_mask } from "../../smp/cpus.ts";
import { errorOf, requireFunction } from "../arguments.ts";
import { EBUSY, EINVAL, ENOSPC } from "../errno.ts";
import { WARN_ON } from "../log/bug.ts";
import { mutex_lock, mutex_t, mutex_unlock } from "../sleep/mutex.ts";
import { cpus_read_lock, cpus_read_unlock } from "./lock.ts";
import {
  builtInSteps,
  CPUHP_AP_ONLINE_DYN,
  CPUHP_BP_PREPARE_DYN,
  type HotplugCallback,
  HotplugState,
  type HotplugStep,
} from "./steps.ts";
import { runInTaskOn, runWithIrqsOffOn } from "./stop-machine.ts";

type Callback = HotplugCallback | null;

const MAX_STATES = 32;
const LAST_STATE = CPUHP_AP_ONLINE_DYN + MAX_STATES;

/** With state 0 it is free. */
const Slot = machineStruct("cpuhp_step", { state: i32, startup: pointer<Callback>(), teardown: pointer<Callback>() });
/** Changed under the mutex and `cpus_read_lock`. */
const states = globalOf(machineStruct("cpuhp_state", { mutex: mutex_t, slots: array(Slot, MAX_STATES) }));

/** The steps with states from `first` to below `end`, in rising order. */
export function stepsBetween(first: number, end: number): HotplugStep[] {
  const steps: HotplugStep[] = [...builtInSteps, ...states.slots];
  return steps.filter(({ state }) => state >= first && state < end).sort((a, b) => a.state - b.state);
}

function slotOf(state: number) {
  return [...states.slots].find((slot) => slot.state === state);
}

function invoke(state: number, callback: Callback, cpu: number): number {
  if (callback === null) return 0;
  if (state < HotplugState.starting) return errorOf(callback(cpu));
  return state < HotplugState.online ? runWithIrqsOffOn(cpu, callback) : runInTaskOn(cpu, callback);
}

function withStates<T>(action: () => T): T {
  cpus_read_lock();
  mutex_lock(states.mutex);
  const result = action();
  mutex_unlock(states.mutex);
  cpus_read_unlock();
  return result;
}

function addState(wanted: number, startup: Callback, teardown: Callback, cpus: number[]): number {
  const dynamic = wanted === CPUHP_AP_ONLINE_DYN || wanted === CPUHP_BP_PREPARE_DYN;
  let state = wanted;
  while (dynamic && slotOf(state) !== undefined) state++;
  if (slotOf(state) !== undefined) return -EBUSY;
  const slot = slotOf(0);
  if (slot === undefined) return -ENOSPC;
  for (const [index, cpu] of cpus.entries()) {
    const error = invoke(state, startup, cpu);
    if (error === 0) continue;
    for (const started of cpus.slice(0, index)) invoke(state, teardown, started);
    return error;
  }
  Object.assign(slot, { state, startup, teardown });
  return dynamic ? state : 0;
}

function callbackFrom(given: Callback | undefined): Callback {
  if (given === null || given === undefined) return null;
  requireFunction(given, "cpuhp_setup_state");
  encodePointer(given);
  return given;
}

function setUp(state: number, name: string, startup: Callback, teardown: Callback, calls: boolean): number {
  if (!Number.isInteger(state) || state < 1 || state > LAST_STATE || typeof name !== "string") return -EINVAL;
  const [up, down] = [callbackFrom(startup), callbackFrom(teardown)];
  return withStates(() => addState(state, up, down, calls ? for_each_cpu(cpu_online_mask()) : []));
}

/**
 * Has `startup(cpu)` called for each CPU that is online or comes online, and `teardown(cpu)` for each that goes. A negative
 * result of either undoes the change. Returns the state that it picked for a `_DYN` one, else 0, or a negative error.
 */
export function cpuhp_setup_state(state: number, name: string, startup: Callback, teardown: Callback): number {
  return setUp(state, name, startup, teardown, true);
}

/** `cpuhp_setup_state` without the calls for the CPUs that are online now. */
export function cpuhp_setup_state_nocalls(state: number, name: string, startup: Callback, teardown: Callback): number {
  return setUp(state, name, startup, teardown, false);
}

function remove(state: number, calls: boolean): void {
  withStates(() => {
    const slot = state > 0 ? slotOf(state) : undefined;
    WARN_ON(slot === undefined, `the hotplug state ${state} is not set up`);
    if (slot === undefined) return;
    for (const cpu of calls ? for_each_cpu(cpu_online_mask()) : []) invoke(state, slot.teardown, cpu);
    slot.state = 0;
  });
}

/** Calls a state's teardown for each online CPU, and removes the state. */
export function cpuhp_remove_state(state: number): void {
  remove(state, true);
}

/** `cpuhp_remove_state` without the calls. */
export function cpuhp_remove_state_nocalls(state: number): void {
  remove(state, false);
}
