// Correct drivers, as they are commonly written. No checker may object to any, with or without forced threading.
import {
  atomic_inc,
  atomic_t,
  bool,
  cancel_work_sync,
  complete,
  completion,
  cpu_relax,
  device,
  disable_irq,
  disable_irq_nosync,
  EXPORT_SYMBOL,
  enable_irq,
  free_irq,
  INIT_WORK,
  IRQ_HANDLED,
  IRQ_NONE,
  IRQ_WAKE_THREAD,
  IRQF_ONESHOT,
  IRQF_SHARED,
  i32,
  jiffies,
  mod_timer,
  mutex_t,
  READ_ONCE,
  readl,
  request_threaded_irq,
  schedule_work,
  shared,
  spinlock_t,
  synchronize_irq,
  tasklet_kill,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  timer_delete_sync,
  timer_list,
  timer_setup,
  WRITE_ONCE,
  wait_event,
  wait_for_completion,
  wait_queue_head_t,
  wake_up,
  work_struct,
  writel,
} from "irqsim";
import { passes } from "../support/case.ts";
import { locked, lockedIrqsave, mutexed } from "./contexts.ts";

const uart = device("uart", { trigger: "level" });
const modem = device("modem", { trigger: "level", sharesLineWith: uart });
const s = shared("s", {
  lock: spinlock_t,
  mutex: mutex_t,
  count: i32,
  status: i32,
  stopping: bool,
  seen: atomic_t,
  done: completion,
  wq: wait_queue_head_t,
  work: work_struct,
  tasklet: tasklet_struct,
  timer: timer_list,
});

const bump = EXPORT_SYMBOL(() => void s.count++);
const acknowledge = (dev = uart) => writel(1, dev.STATUS);

/** A handler that runs `body` if its device is the cause. */
const ifPending = (body) =>
  EXPORT_SYMBOL((_irq, dev) => {
    if (!(readl(dev.STATUS) & readl(dev.ENABLE))) return IRQ_NONE;
    return body(dev) ?? IRQ_HANDLED;
  });

const serves = (body) =>
  ifPending((dev) => {
    acknowledge(dev);
    body();
  });

function request({ handler = null, thread = null, flags = 0 }, dev = uart) {
  request_threaded_irq(dev.irq, handler, thread, flags, dev.name, dev);
  writel(1, dev.ENABLE);
}

function raiseTwice() {
  uart.raise();
  uart.raise();
}

const poll = EXPORT_SYMBOL(() => {
  acknowledge();
  bump();
  writel(1, uart.ENABLE);
});
const serveAndEnable = EXPORT_SYMBOL(() => {
  mutexed(s.mutex, bump);
  acknowledge();
  enable_irq(uart.irq);
});
const bumpIrqsave = EXPORT_SYMBOL(() => lockedIrqsave(s.lock, bump));

const drivers = {
  "data that only the handler touches, on any CPU": { handler: serves(bump) },
  "irqsave in the task, a plain lock in the handler": {
    handler: serves(() => locked(s.lock, bump)),
    task: bumpIrqsave,
  },
  "disable_irq around the task's access": {
    handler: serves(bump),
    task() {
      disable_irq(uart.irq);
      bump();
      enable_irq(uart.irq);
    },
  },
  "masking the device, then synchronize_irq": {
    handler: serves(bump),
    task() {
      writel(0, uart.ENABLE);
      synchronize_irq(uart.irq);
      bump();
    },
  },
  "a stop flag, then synchronize_irq": {
    handler: serves(() => READ_ONCE(s.stopping) || bump()),
    task() {
      WRITE_ONCE(s.stopping, true);
      synchronize_irq(uart.irq);
      bump();
    },
  },
  "a oneshot handler leaves a status for its thread, until free_irq": {
    flags: IRQF_ONESHOT,
    handler: ifPending(() => {
      s.status++;
      return IRQ_WAKE_THREAD;
    }),
    thread: EXPORT_SYMBOL(() => {
      acknowledge();
      mutexed(s.mutex, bump);
      return IRQ_HANDLED;
    }),
    task() {
      mutexed(s.mutex, bump);
      writel(0, uart.ENABLE);
      free_irq(uart.irq, uart);
      s.count += s.status;
    },
  },
  "NAPI: the handler masks the device and a tasklet unmasks it": {
    prepare: () => tasklet_setup(s.tasklet, poll),
    handler: ifPending(() => {
      writel(0, uart.ENABLE);
      bump();
      tasklet_schedule(s.tasklet);
    }),
    task() {
      disable_irq(uart.irq);
      tasklet_kill(s.tasklet);
      bump();
    },
  },
  "the handler disables its line and a work item enables it": {
    prepare: () => INIT_WORK(s.work, serveAndEnable),
    handler: ifPending(() => {
      disable_irq_nosync(uart.irq);
      schedule_work(s.work);
    }),
    task() {
      mutexed(s.mutex, bump);
      disable_irq(uart.irq);
      cancel_work_sync(s.work);
      bump();
    },
  },
  "a watchdog timer shares the handler's lock": {
    prepare: () => timer_setup(s.timer, bumpIrqsave, 0),
    handler: serves(() =>
      locked(s.lock, () => {
        bump();
        mod_timer(s.timer, jiffies() + 1);
      }),
    ),
    task() {
      disable_irq(uart.irq);
      timer_delete_sync(s.timer);
      bump();
    },
  },
  "commands and their completion": {
    handler: serves(() => {
      bump();
      complete(s.done);
    }),
    traffic() {},
    task() {
      for (let i = 0; i < 2; i++) {
        bump();
        uart.raise();
        wait_for_completion(s.done);
      }
    },
  },
  "a wait queue whose condition the handler sets": {
    handler: serves(() => {
      bump();
      wake_up(s.wq);
    }),
    task: () => wait_event(s.wq, () => s.count > 0),
  },
  "a device refills its buffer once the handler has acknowledged": {
    handler: ifPending(() => {
      bump();
      acknowledge();
    }),
    traffic() {
      for (let i = 0; i < 2; i++) {
        while (readl(uart.STATUS)) cpu_relax();
        bump();
        uart.raise();
      }
    },
  },
  "two devices on one line": {
    flags: IRQF_SHARED,
    handler: serves(() => atomic_inc(s.seen)),
    task() {
      request(drivers["two devices on one line"], modem);
      modem.raise();
      writel(0, modem.ENABLE);
      free_irq(modem.irq, modem);
    },
  },
};

export const cases = {};

for (const [name, driver] of Object.entries(drivers)) {
  for (const threadirqs of [false, true]) {
    cases[threadirqs ? `${name}, threaded by force` : name] = passes(
      {
        threadirqs,
        setup() {
          driver.prepare?.();
          request(driver);
        },
        tasks: driver.task ? { task: driver.task } : {},
        hardware: { traffic: driver.traffic ?? raiseTwice },
        check: bump,
      },
      { only: "controlled" },
    );
  }
}
