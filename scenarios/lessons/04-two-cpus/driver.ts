// One handler for the two lines of a network card.
import { type Device, IRQ_HANDLED, type IrqReturn, i32, readl, request_irq, shared, spinlock_t, writel } from "irqsim";
import { deliver, exercise, rx, tx } from "./board.ts";

const stats = shared("stats", { lock: spinlock_t, events: i32 });

export function queue_interrupt(_irq: number, queue: Device): IrqReturn {
  const status = readl(queue.STATUS);
  writel(status, queue.STATUS);
  deliver(status);
  stats.events++;
  return IRQ_HANDLED;
}

export function probe(): void {
  for (const queue of [rx, tx]) {
    request_irq(queue.irq, queue_interrupt, 0, queue.name, queue);
    writel(0xff, queue.ENABLE);
  }
}

/** Called when all is quiet. */
export function event_count(): number {
  return stats.events;
}

export default exercise({ probe, event_count });
