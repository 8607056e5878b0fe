// Locks and waits that block each other.
import {
  cancel_work_sync,
  EXPORT_SYMBOL,
  INIT_WORK,
  IRQ_HANDLED,
  IRQF_ONESHOT,
  type IrqReturn,
  mutex_lock,
  mutex_t,
  mutex_unlock,
  readl,
  request_threaded_irq,
  schedule_work,
  shared,
  spin_lock,
  spin_lock_bh,
  spin_lock_irqsave,
  spin_unlock,
  spin_unlock_bh,
  spin_unlock_irqrestore,
  spinlock_t,
  synchronize_irq,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  work_struct,
  writel,
} from "irqsim";
import { handler, nic, probe, twins } from "./twins.ts";

const dev = shared("dev", { rx: spinlock_t, tx: spinlock_t, config: mutex_t, reset: work_struct, bh: tasklet_struct });
const STUCK = ["lock-order", "deadlock"];

function lock_both(first: spinlock_t, second: spinlock_t): void {
  const flags = spin_lock_irqsave(first);
  spin_lock(second);
  spin_unlock(second);
  spin_unlock_irqrestore(first, flags);
}

export const abbaWithHandler = twins(STUCK, (fixed) => ({
  setup: probe(
    nic,
    handler(nic, () => lock_both(dev.rx, dev.tx)),
  ),
  tasks: { transmit: () => (fixed ? lock_both(dev.rx, dev.tx) : lock_both(dev.tx, dev.rx)) },
  hardware: { rx: () => nic.raise() },
}));

function configure(): IrqReturn {
  mutex_lock(dev.config);
  writel(readl(nic.STATUS), nic.STATUS);
  mutex_unlock(dev.config);
  return IRQ_HANDLED;
}
EXPORT_SYMBOL(configure);

/** Waits under the mutex that the awaited code takes, or after it. */
function stopWith(wait: () => unknown, fixed: boolean): () => void {
  return () => {
    mutex_lock(dev.config);
    writel(0, nic.ENABLE);
    if (!fixed) wait();
    mutex_unlock(dev.config);
    if (fixed) wait();
  };
}

export const synchronizeUnderThreadsMutex = twins(STUCK, (fixed) => ({
  setup() {
    request_threaded_irq(nic.irq, null, configure, IRQF_ONESHOT, "nic", null);
    writel(1, nic.ENABLE);
  },
  tasks: { stop: stopWith(() => synchronize_irq(nic.irq), fixed) },
  hardware: { link: () => nic.raise() },
}));

export const cancelUnderWorksMutex = twins(STUCK, (fixed) => ({
  setup: probe(
    nic,
    handler(nic, () => schedule_work(dev.reset)),
    () => INIT_WORK(dev.reset, configure),
  ),
  tasks: { stop: stopWith(() => cancel_work_sync(dev.reset), fixed) },
  hardware: { error: () => nic.raise() },
}));

const clean_tx = EXPORT_SYMBOL(() => {
  spin_lock(dev.tx);
  spin_unlock(dev.tx);
});

export const taskletLockWithoutBh = twins(["irq-unsafe-lock", "deadlock"], (fixed) => ({
  setup: probe(
    nic,
    handler(nic, () => tasklet_schedule(dev.bh)),
    () => tasklet_setup(dev.bh, clean_tx),
  ),
  tasks: {
    transmit() {
      (fixed ? spin_lock_bh : spin_lock)(dev.tx);
      (fixed ? spin_unlock_bh : spin_unlock)(dev.tx);
    },
  },
  hardware: { sent: () => nic.raise() },
}));
