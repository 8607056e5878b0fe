// The devices of these scenarios, and a handler that relies on what the IRQ layer promises.
import {
  atomic_dec,
  atomic_inc,
  atomic_read,
  atomic_t,
  BUG_ON,
  type Device,
  device,
  EXPORT_SYMBOL,
  IRQ_HANDLED,
  IRQ_NONE,
  IRQ_WAKE_THREAD,
  type IrqReturn,
  i32,
  readl,
  request_threaded_irq,
  shared,
  writel,
} from "irqsim";

export const level = device("level", { trigger: "level" });
export const sharer = device("sharer", { trigger: "level", sharesLineWith: level });
export const edge = device("edge", { trigger: "edge" });

/** `served` has no lock, since a line's handler never runs twice at once. */
export const driver = shared("driver", { served: i32, running: atomic_t, stopped: atomic_t });

export const serve = EXPORT_SYMBOL(function serve(_irq: number, dev: Device): IrqReturn {
  const status = readl(dev.STATUS);
  if (status === 0) return IRQ_NONE;
  atomic_inc(driver.running);
  writel(status, dev.STATUS);
  driver.served++;
  BUG_ON(atomic_read(driver.stopped) > 0, "the handler runs while its line is stopped");
  atomic_dec(driver.running);
  return IRQ_HANDLED;
});

export const wake_thread = EXPORT_SYMBOL(function wake_thread(): IrqReturn {
  return IRQ_WAKE_THREAD;
});

export function open(dev: Device, handler: typeof serve | null, thread: typeof serve | null = null, flags = 0): void {
  BUG_ON(request_threaded_irq(dev.irq, handler, thread, flags, dev.name, dev) !== 0, "the request failed");
  writel(1, dev.ENABLE);
}

/** For a moment, no handler may run. */
export function whileStopped(): void {
  atomic_inc(driver.stopped);
  BUG_ON(atomic_read(driver.running) > 0, "the handler still runs");
  atomic_dec(driver.stopped);
}

/** A hardware actor that raises the device so often. */
export function raising(dev: Device, times = 1): () => void {
  return () => {
    for (let i = 0; i < times; i++) dev.raise();
  };
}

export function assertServed(dev: Device): () => void {
  return () => BUG_ON(readl(dev.STATUS) !== 0, "the device was not served");
}
