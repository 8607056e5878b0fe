// Drivers whose shared data is plain, so that a corrected twin passes only if the race checker knows what orders it.
import {
  array,
  BIT,
  BUG_ON,
  bool,
  complete,
  completion,
  disable_irq,
  disable_irq_nosync,
  EXPORT_SYMBOL,
  enable_irq,
  GFP_KERNEL,
  IRQ_HANDLED,
  IRQ_WAKE_THREAD,
  IRQF_ONESHOT,
  type IrqReturn,
  i32,
  kfree,
  kzalloc,
  NULL,
  pointer,
  readl,
  request_irq,
  request_threaded_irq,
  shared,
  spin_lock,
  spin_lock_irq,
  spin_unlock,
  spin_unlock_irq,
  spinlock_t,
  struct,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  wait_for_completion_timeout,
  writel,
} from "irqsim";
import { handler, nic, probe, twins, uart } from "./twins.ts";

const Request = struct("request", { result: i32, done: completion });
const priv = shared("priv", {
  lock: spinlock_t,
  request: pointer(Request),
  poll: tasklet_struct,
  status: i32,
  handled: i32,
  packets: i32,
  dma: array(i32, 2),
  disabled: bool,
});

export const netpollWithoutWaiting = twins("data-race", (fixed) => {
  const interrupt = handler(nic, () => priv.packets++);
  return {
    setup: probe(nic, interrupt),
    tasks: {
      poll_controller() {
        (fixed ? disable_irq : disable_irq_nosync)(nic.irq);
        interrupt();
        priv.packets++;
        enable_irq(nic.irq);
      },
    },
    hardware: { rx: () => nic.raise() },
  };
});

export const statusOverwrittenBeforeThread = twins(["data-race", "assertion"], (fixed) => {
  const hard = EXPORT_SYMBOL((): IrqReturn => {
    priv.status = readl(nic.STATUS);
    writel(priv.status, nic.STATUS);
    return IRQ_WAKE_THREAD;
  });
  const thread = EXPORT_SYMBOL((): IrqReturn => {
    priv.handled |= priv.status;
    return IRQ_HANDLED;
  });
  return {
    setup() {
      request_threaded_irq(nic.irq, hard, thread, fixed ? IRQF_ONESHOT : 0, "nic", null);
      writel(3, nic.ENABLE);
    },
    hardware: { rx: () => nic.raise(1), tx: () => nic.raise(2) },
    check: () => BUG_ON(priv.handled !== 3, "an event never reached the thread"),
  };
});

export const lateReplyAfterTimeout = twins("use-after-free", (fixed) => ({
  setup: probe(
    uart,
    handler(uart, () => {
      spin_lock(priv.lock);
      const { request } = priv;
      if (!fixed) spin_unlock(priv.lock);
      if (request !== null) {
        request.result = 1;
        complete(request.done);
      }
      if (fixed) spin_unlock(priv.lock);
    }),
  ),
  tasks: {
    command() {
      const request = kzalloc(Request, GFP_KERNEL);
      const publish = (current: typeof request): void => {
        spin_lock_irq(priv.lock);
        priv.request = current;
        spin_unlock_irq(priv.lock);
      };
      publish(request);
      uart.raise();
      if (wait_for_completion_timeout(request.done, 10) > 0) BUG_ON(request.result !== 1);
      publish(NULL);
      kfree(request);
    },
  },
}));

/** The handler masks the device, and the tasklet unmasks it. That alone keeps the two off each other's data. */
export const unmaskBeforePollIsDone = twins("data-race", (fixed) => {
  const poll = EXPORT_SYMBOL(() => {
    if (!fixed) writel(3, nic.ENABLE);
    for (const slot of [0, 1]) if (priv.status & BIT(slot)) priv.packets += priv.dma[slot];
    if (fixed) writel(3, nic.ENABLE);
  });
  const interrupt = handler(nic, (status) => {
    writel(0, nic.ENABLE);
    priv.status = status;
    tasklet_schedule(priv.poll);
  });
  return {
    setup() {
      tasklet_setup(priv.poll, poll);
      request_irq(nic.irq, interrupt, 0, "nic", null);
      writel(3, nic.ENABLE);
    },
    hardware: {
      dma() {
        for (const slot of [0, 1]) {
          priv.dma[slot] = 1;
          nic.raise(BIT(slot));
        }
      },
    },
    check: () => BUG_ON(priv.packets !== 2, "a packet was lost"),
  };
});

export const enableDecidedOutsideTheLock = twins("warning", (fixed) => ({
  setup: probe(
    nic,
    handler(nic, () => {
      spin_lock(priv.lock);
      if (fixed) disable_irq_nosync(nic.irq);
      priv.disabled = true;
      spin_unlock(priv.lock);
      if (!fixed) disable_irq_nosync(nic.irq);
    }),
  ),
  tasks: {
    rearm() {
      spin_lock_irq(priv.lock);
      if (priv.disabled) enable_irq(nic.irq);
      priv.disabled = false;
      spin_unlock_irq(priv.lock);
    },
  },
  hardware: { event: () => nic.raise() },
}));
