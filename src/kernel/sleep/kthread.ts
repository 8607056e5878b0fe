// Kernel threads. They are daemons: a round may end while one sleeps.
import { cpumask_of, cpumask_weight } from "../../memory/cpumask.ts";
import { Mistake } from "../../memory/errors.ts";
import { bool, i32 } from "../../memory/fields.ts";
import { allocate, release } from "../../memory/heap.ts";
import { encodePointer, pointer } from "../../memory/pointer.ts";
import { machineStruct, offsetOf, type ValueOf } from "../../memory/struct.ts";
import { EXPORT_SYMBOL } from "../../memory/symbols.ts";
import { isInstance } from "../../memory/view.ts";
import { assertLive } from "../../smp/access.ts";
import { checkpoint } from "../../smp/checkpoint.ts";
import { cpu_online_mask } from "../../smp/cpus.ts";
import { warn, whoRuns } from "../../smp/finding.ts";
import { mightSleepIn } from "../../smp/irqflags.ts";
import { destroyTask, setTaskAffinity, startTask, wakeTask } from "../../smp/sched/runqueue.ts";
import { anyCpu, createTask } from "../../smp/sched/sleep.ts";
import { SLEEPING, Task } from "../../smp/sched/task.ts";
import { self } from "../../smp/self.ts";
import { emit } from "../../smp/trace/events.ts";
import { Op } from "../../smp/trace/ops.ts";
import { requireCpu, requireFunction, use } from "../arguments.ts";
import { enterSleepingCall, kernelCall, leaveCall } from "../calls.ts";
import { EINTR } from "../errno.ts";
import { format } from "../log/format.ts";
import { get_random_u32 } from "../random.ts";
import { checkpointToGlance, guard, sleepOn, unguard, waitListFields, wakeAll } from "./wait-list.ts";

/** A kernel thread, as `kthread_run` returns it. Keep it in a `pointer(task_struct)` field. */
export const task_struct = machineStruct("task_struct", {
  ...waitListFields,
  task: pointer(Task),
  threadfn: pointer<(data: never) => unknown>(),
  data: pointer(),
  started: bool,
  shouldStop: bool,
  exited: bool,
  result: i32,
});
export type task_struct = ValueOf<typeof task_struct>;

const SHOULD_STOP = offsetOf(task_struct, "shouldStop");
const KTHREAD_CREATE = kernelCall("kthread_create");
const KTHREAD_STOP = kernelCall("kthread_stop");

const threadMain = EXPORT_SYMBOL((thread: task_struct): void => {
  guard(thread);
  const stoppedEarly = thread.shouldStop;
  unguard(thread);
  const result = stoppedEarly ? -EINTR : thread.threadfn(thread.data as never);
  emit(Op.release, thread.$addr, 0);
  guard(thread);
  thread.result = Number(result ?? 0);
  thread.exited = true;
  destroyTask(thread.task);
  wakeAll(thread);
  unguard(thread);
});

/** Makes a thread that will run `threadfn(data)` after `wake_up_process`. Its name is a `printk` format. */
export function kthread_create<T>(
  threadfn: (data: T) => unknown,
  data: T,
  name: string,
  ...args: unknown[]
): task_struct {
  requireFunction(threadfn, KTHREAD_CREATE.name);
  if (typeof name !== "string")
    throw new Mistake('A kthread needs a name, as in kthread_run(my_thread, null, "poller").');
  encodePointer(threadfn);
  mightSleepIn(KTHREAD_CREATE.label);
  checkpoint();
  const thread = Object.assign(allocate(task_struct), { threadfn, data });
  thread.task = createTask(format(name, args), threadMain, thread, { daemon: true });
  thread.task.owner = thread;
  // Threads may share a name, so each takes its seed from its parent.
  thread.task.random = get_random_u32();
  return thread;
}

/** Pins a thread that has not been woken yet to one CPU. */
export function kthread_bind(thread: task_struct, cpu: number): void {
  use(thread, task_struct);
  if (thread.started) warn("warning", `${whoRuns()} calls kthread_bind() on a thread that has been woken.`);
  else setTaskAffinity(thread.task, cpumask_of(requireCpu(cpu)));
}

/** Returns whether the thread was asleep or new. Needs the guard. */
function rouse(thread: task_struct): boolean {
  if (thread.exited) return false;
  const { task, started } = thread;
  const slept = task.state === SLEEPING;
  thread.started = true;
  if (started) wakeTask(task);
  else startTask(task);
  return slept || !started;
}

/** Starts a thread from `kthread_create`, or has a waiting one test its condition. Returns 1 if it was not running. */
export function wake_up_process(thread: task_struct): number {
  checkpoint();
  use(thread, task_struct, "wakes");
  guard(thread);
  if (!thread.started && cpumask_weight(thread.task.allowed & cpu_online_mask()) > 1) thread.task.cpu = anyCpu();
  const woke = rouse(thread);
  unguard(thread);
  return Number(woke);
}

/** `kthread_create` and `wake_up_process` in one. The thread may run on any CPU. */
export function kthread_run<T>(threadfn: (data: T) => unknown, data: T, name: string, ...args: unknown[]): task_struct {
  const thread = kthread_create(threadfn, data, name, ...args);
  wake_up_process(thread);
  return thread;
}

/** In a kernel thread: whether `kthread_stop` has been called. Test it in the loop, and in each `wait_event` condition. */
export function kthread_should_stop(): boolean {
  const thread = self.task?.owner;
  if (!isInstance(thread, task_struct)) {
    throw new Mistake("kthread_should_stop() is for a thread from kthread_run(), and this is none.");
  }
  checkpointToGlance(thread, SHOULD_STOP);
  if (!thread.shouldStop) return false;
  emit(Op.acquire, thread.$addr, 0);
  return true;
}

/** Tells a thread to stop, wakes it, waits for it and frees it. Returns its result, or `-EINTR` if it never ran. */
export function kthread_stop(thread: task_struct): number {
  enterSleepingCall(KTHREAD_STOP);
  checkpoint();
  emit(Op.release, use(thread, task_struct, "stops"), 0);
  guard(thread);
  thread.shouldStop = true;
  rouse(thread);
  while (!thread.exited) sleepOn(thread, KTHREAD_STOP.name);
  assertLive(thread, "stops");
  emit(Op.acquire, thread.$addr, 0);
  const { result } = thread;
  unguard(thread);
  release(thread, self.context);
  leaveCall(KTHREAD_STOP);
  return result;
}
