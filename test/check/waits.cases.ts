// Lockdep on the IRQ layer and on deferred work.
import {
  array,
  cancel_work_sync,
  device,
  disable_hardirq,
  disable_irq,
  disable_irq_nosync,
  EXPORT_SYMBOL,
  enable_irq,
  flush_work,
  free_irq,
  generic_handle_irq_safe,
  handle_simple_irq,
  INIT_WORK,
  IRQ_HANDLED,
  IRQF_ONESHOT,
  i32,
  irq_alloc_descs,
  irq_chip,
  irq_set_chip_and_handler,
  irq_set_irq_wake,
  irq_to_desc,
  jiffies,
  mod_timer,
  mutex_t,
  readl,
  request_irq,
  request_threaded_irq,
  schedule_work,
  shared,
  spinlock_t,
  synchronize_hardirq,
  synchronize_irq,
  tasklet_kill,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  timer_delete_sync,
  timer_list,
  timer_setup,
  work_struct,
  writel,
} from "irqsim";
import { fails, passes } from "../support/case.ts";
import { inHardirq, locked, lockedIrqsave, mutexed } from "./contexts.ts";

const nic = device("nic", { trigger: "level" });
const disk = device("disk", { trigger: "level" });
const s = shared("s", {
  a: spinlock_t,
  m: mutex_t,
  works: array(work_struct, 2),
  timer: timer_list,
  tasklet: tasklet_struct,
  parent: i32,
});

/** A handler for a stock device, which is its dev_id. */
const serves = (body?) =>
  EXPORT_SYMBOL((_irq, dev) => {
    writel(readl(dev.STATUS), dev.STATUS);
    body?.(dev);
    return IRQ_HANDLED;
  });

const takeA = EXPORT_SYMBOL(() => locked(s.a));
const takeM = EXPORT_SYMBOL(() => mutexed(s.m));
const nothing = EXPORT_SYMBOL(() => IRQ_HANDLED);
const [quiets, takesA, takesM] = [serves(), serves(takeA), serves(takeM)];
const pausesTheOther = serves((dev) => {
  const { irq } = dev === nic ? disk : nic;
  disable_irq_nosync(irq);
  enable_irq(irq);
});
const irqTakesA = inHardirq(takeA);
const irqTakesDescLock = inHardirq(() => locked(irq_to_desc(s.parent).lock));

function start(dev, handler, thread = null) {
  request_threaded_irq(dev.irq, handler, thread, thread ? IRQF_ONESHOT : 0, dev.name, dev);
  writel(1, dev.ENABLE);
  dev.raise();
}

const hard = (handler) => () => start(nic, handler);
const threaded = (thread) => () => start(nic, null, thread);

/** Like a GPIO bank's, it passes a wake-up on to the parent line, under the child's lock. */
const bank = irq_chip({ name: "bank", irq_set_wake: (_data, on) => irq_set_irq_wake(s.parent, on) });
const wakeable = irq_chip({ name: "wakeable", irq_set_wake: () => 0 });
const demultiplex = EXPORT_SYMBOL(() => {
  generic_handle_irq_safe(s.parent + 1);
  return IRQ_HANDLED;
});

function work(index, func) {
  INIT_WORK(s.works[index], func);
  schedule_work(s.works[index]);
}

function timer(func) {
  timer_setup(s.timer, func, 0);
  mod_timer(s.timer, jiffies() + 1);
}

// `check` runs when all is at rest, so these waits never really block.
const cycles = (message, setup, check) => fails("lock-order", message, { setup, check }, { rounds: 1 });
const silent = (setup, check?, options?) => passes({ setup, check, ...options }, { rounds: 6 });

export const cases = {
  "synchronize_irq under the thread's mutex": cycles(
    /^Task check on CPU0 waits for the thread of irq \d+ \(nic\) while it holds s\.m, but task irq\/\d+-nic on CPU\d takes s\.m in the thread/,
    threaded(takesM),
    () => mutexed(s.m, () => synchronize_irq(nic.irq)),
  ),
  "disable_irq under it": cycles(/thread of irq/, threaded(takesM), () => mutexed(s.m, () => disable_irq(nic.irq))),
  "free_irq under it": cycles(/thread of irq/, threaded(takesM), () => mutexed(s.m, () => free_irq(nic.irq, nic))),
  "disable_irq_nosync and synchronize_hardirq wait for no thread": silent(threaded(takesM), () =>
    mutexed(s.m, () => {
      disable_irq_nosync(nic.irq);
      synchronize_hardirq(nic.irq);
    }),
  ),
  "a line may be requested under the mutex, and freed without it": silent(
    () => mutexed(s.m, threaded(takesM)),
    () => free_irq(nic.irq, nic),
  ),
  "disable_hardirq under the handler's spinlock": cycles(
    /waits for the handler of irq \d+ \(nic\) while it holds s\.a/,
    hard(takesA),
    () => lockedIrqsave(s.a, () => disable_hardirq(nic.irq)),
  ),
  "waiting for another line under it": silent(
    () => {
      start(nic, null, takesM);
      start(disk, null, quiets);
    },
    () => mutexed(s.m, () => synchronize_irq(disk.irq)),
  ),
  "a handler's plain spin_lock against a task's": fails("irq-unsafe-lock", /s\.a/, {
    setup: hard(takesA),
    check: takeA,
  }),
  "with forced threading those cannot deadlock": silent(hard(takesA), takeA, { threadirqs: true }),
  "two handlers that pause each other's line": silent(() => {
    // A request resets the depth, so both must be done before either handler runs.
    request_irq(disk.irq, pausesTheOther, 0, "disk", disk);
    start(nic, pausesTheOther);
    writel(1, disk.ENABLE);
    disk.raise();
  }),
  "descriptors nest in a chained controller": silent(() => {
    s.parent = irq_alloc_descs(-1, 1, 2, 0);
    irq_set_chip_and_handler(s.parent, wakeable, handle_simple_irq);
    irq_set_chip_and_handler(s.parent + 1, bank, handle_simple_irq);
    request_irq(s.parent, demultiplex, 0, "bank", null);
    request_irq(s.parent + 1, nothing, 0, "button", null);
    irq_set_irq_wake(s.parent + 1, 1);
    generic_handle_irq_safe(s.parent);
  }),
  "a true cycle among descriptors": fails("lock-order", /irq_desc\[\d+\]\.lock while it holds irq_desc/, {
    setup() {
      const [a, b] = [nic, disk].map(({ irq }) => irq_to_desc(irq).lock);
      lockedIrqsave(a, () => locked(b));
      lockedIrqsave(b, () => locked(a));
    },
  }),
  "the last of 4096 lines is checked like the first": fails(
    "irq-unsafe-lock",
    /holds s\.a with interrupts enabled.* takes irq_desc\[\d+\]\.lock, whose holder may wait for s\.a/,
    {
      setup() {
        const first = irq_alloc_descs(-1, 1, 4096, 0);
        for (s.parent = first; s.parent < first + 4096; s.parent++) lockedIrqsave(irq_to_desc(s.parent).lock, takeA);
        s.parent--;
        irqTakesDescLock();
        takeA();
      },
    },
    { only: "parallel", rounds: 1 },
  ),

  "cancel_work_sync under the work's mutex": cycles(
    /waits for the callback of s\.works\[0\] while it holds s\.m/,
    () => work(0, takeM),
    () => mutexed(s.m, () => cancel_work_sync(s.works[0])),
  ),
  "flushing another work item under it": silent(
    () => {
      work(0, takeM);
      work(1, nothing);
    },
    () => mutexed(s.m, () => flush_work(s.works[1])),
  ),
  "flushing it under the mutex once it has another callback": silent(
    () => {
      work(0, takeM);
      flush_work(s.works[0]);
      work(0, nothing);
    },
    () => mutexed(s.m, () => flush_work(s.works[0])),
  ),
  "timer_delete_sync under the timer's lock": cycles(
    /callback of s\.timer/,
    () => timer(takeA),
    () => lockedIrqsave(s.a, () => timer_delete_sync(s.timer)),
  ),
  "timer_delete_sync under a lock that an interrupt on top of the timer may need": fails(
    "irq-unsafe-lock",
    /runs the callback of s\.timer with interrupts enabled/,
    {
      setup() {
        irqTakesA();
        timer(nothing);
      },
      check: () => lockedIrqsave(s.a, () => timer_delete_sync(s.timer)),
    },
  ),
  "waiting for a timer and a tasklet without their lock": silent(
    () => {
      timer(takeA);
      tasklet_setup(s.tasklet, takeA);
      tasklet_schedule(s.tasklet);
    },
    () =>
      mutexed(s.m, () => {
        timer_delete_sync(s.timer);
        tasklet_kill(s.tasklet);
      }),
  ),
};
