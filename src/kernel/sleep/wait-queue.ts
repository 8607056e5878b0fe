// Wait queues.
import { mem } from "../../memory/boot.ts";
import { Mistake } from "../../memory/errors.ts";
import { i32 } from "../../memory/fields.ts";
import { machineStruct, offsetOf, type ValueOf } from "../../memory/struct.ts";
import { assertLive } from "../../smp/access.ts";
import { checkpoint } from "../../smp/checkpoint.ts";
import { self } from "../../smp/self.ts";
import { emit } from "../../smp/trace/events.ts";
import { Op } from "../../smp/trace/ops.ts";
import { addressOf, use } from "../arguments.ts";
import { enterSleepingCall, type KernelCall, kernelCall, leaveCall } from "../calls.ts";
import { deadlineIn, hasPassed, jiffiesLeft, NEVER } from "./time.ts";
import { glance, guard, sleepOn, unguard, waitListFields, wakeAll } from "./wait-list.ts";

/** Where tasks sleep until a condition holds. Zeroed, it is ready. */
export const wait_queue_head_t = machineStruct("wait_queue_head_t", { ...waitListFields, wakeups: i32 });
export type wait_queue_head_t = ValueOf<typeof wait_queue_head_t>;

/** A function, or in a scenario's source any expression: the loader wraps that in a function. */
export type WaitCondition = (() => unknown) | boolean | number | object | null;

const WAKEUPS = offsetOf(wait_queue_head_t, "wakeups");
const WAIT_EVENT = kernelCall("wait_event");
const WAIT_EVENT_TIMEOUT = kernelCall("wait_event_timeout");

/** A condition is read without locks by design, so its reads count as READ_ONCE(). */
function holds(condition: WaitCondition): boolean {
  if (typeof condition !== "function") {
    throw new Mistake("The condition of a wait must be tested again and again. Pass a function: () => condition.");
  }
  const { marked } = self;
  self.marked = true;
  const result = condition();
  self.marked = marked;
  return Boolean(result);
}

function wait(call: KernelCall, wq: wait_queue_head_t, condition: WaitCondition, deadline: number): boolean {
  const addr = addressOf(wq, wait_queue_head_t);
  enterSleepingCall(call);
  let met: boolean;
  for (;;) {
    // Counted before the test, so that a wake-up between the test and the sleep is not lost.
    const wakeups = Atomics.load(mem, addr + WAKEUPS);
    glance(wq);
    const expired = hasPassed(deadline);
    met = holds(condition);
    if (met || expired) break;
    assertLive(wq, "waits on");
    guard(wq);
    if (wq.wakeups === wakeups) sleepOn(wq, call.name, deadline);
    unguard(wq);
    assertLive(wq, "waits on");
    emit(Op.acquire, addr, 0);
  }
  leaveCall(call);
  return met;
}

/** Does nothing: a zeroed wait queue is ready. It lets a driver read as it does in Linux. */
export function init_waitqueue_head(wq: wait_queue_head_t): void {
  use(wq, wait_queue_head_t);
}

/** Sleeps until the condition holds. It is tested at once, and after each `wake_up`. */
export function wait_event(wq: wait_queue_head_t, condition: WaitCondition): void {
  wait(WAIT_EVENT, wq, condition, NEVER);
}

/** `wait_event` that returns 0: there are no signals to interrupt it. */
export function wait_event_interruptible(wq: wait_queue_head_t, condition: WaitCondition): number {
  wait_event(wq, condition);
  return 0;
}

/** `wait_event` for at most `timeout` jiffies. Returns 0 if the condition is still false, or else the jiffies left, at least 1. */
export function wait_event_timeout(wq: wait_queue_head_t, condition: WaitCondition, timeout: number): number {
  const deadline = deadlineIn(timeout);
  return wait(WAIT_EVENT_TIMEOUT, wq, condition, deadline) ? jiffiesLeft(deadline) : 0;
}

/** Has every task that waits here test its condition again. Any context may call it. */
export function wake_up(wq: wait_queue_head_t): void {
  checkpoint();
  emit(Op.release, use(wq, wait_queue_head_t, "wakes"), 0);
  guard(wq);
  wq.wakeups++;
  wakeAll(wq);
  unguard(wq);
}

/** The same as `wake_up`, since no waiter is exclusive. */
export const wake_up_all: typeof wake_up = wake_up;

/** The same as `wake_up`. */
export const wake_up_interruptible: typeof wake_up = wake_up;
