import {
  GFP_ATOMIC,
  GFP_KERNEL,
  i32,
  kzalloc,
  local_bh_disable,
  local_bh_enable,
  might_sleep,
  mutex_lock,
  mutex_t,
  mutex_unlock,
  preempt_disable,
  preempt_enable,
  shared,
  spinlock_t,
  struct,
} from "irqsim";
import { fails, passes } from "../support/case.ts";
import { inHardirq, inSoftirq, locked, withIrqsOff } from "./contexts.ts";

const s = shared("s", { a: spinlock_t, b: spinlock_t, m: mutex_t });
const Reply = struct("reply", { length: i32 });

const sleeps = (message, setup) => fails("sleep-in-atomic", message, { setup }, { rounds: 1 });
const freeMutex = () => {
  mutex_lock(s.m);
  mutex_unlock(s.m);
};

export const cases = {
  "GFP_KERNEL in a handler": sleeps(
    /^An interrupt handler on CPU0 calls kzalloc\(.*\), which may sleep, in interrupt context\.$/,
    inHardirq(() => kzalloc(Reply, GFP_KERNEL)),
  ),
  "GFP_ATOMIC in a handler": passes({ setup: inHardirq(() => kzalloc(Reply, GFP_ATOMIC)) }),
  "in a softirq with a lock": sleeps(
    /in softirq context and with the spinlock s\.a held/,
    inSoftirq(() => locked(s.a, might_sleep)),
  ),
  "a free mutex under spinlocks": sleeps(/mutex_lock\(\), which may sleep, with the spinlocks s\.a and s\.b held/, () =>
    locked(s.a, () => locked(s.b, freeMutex)),
  ),
  "with interrupts off": sleeps(/with interrupts disabled/, () => withIrqsOff(might_sleep)),
  "with softirqs off": sleeps(/with softirqs disabled/, () => {
    local_bh_disable();
    might_sleep();
    local_bh_enable();
  }),
  "with preemption off": sleeps(/preemption disabled/, () => {
    preempt_disable();
    might_sleep();
    preempt_enable();
  }),
  "under a mutex, and after a spinlock": passes({
    setup() {
      mutex_lock(s.m);
      locked(s.a);
      might_sleep();
      mutex_unlock(s.m);
    },
  }),
};
