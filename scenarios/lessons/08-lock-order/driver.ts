// A modem with one lock for its queue and one for its statistics.
import {
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  readl,
  request_irq,
  shared,
  spin_lock,
  spin_lock_irqsave,
  spin_unlock,
  spin_unlock_irqrestore,
  spinlock_t,
  writel,
} from "irqsim";
import { deliver, exercise, modem } from "./board.ts";

const queue = shared("queue", { lock: spinlock_t, length: i32 });
const stats = shared("stats", { lock: spinlock_t, packets: i32 });

export function modem_interrupt(): IrqReturn {
  const status = readl(modem.STATUS);
  writel(status, modem.STATUS);
  spin_lock(queue.lock);
  queue.length++;
  spin_lock(stats.lock);
  stats.packets++;
  spin_unlock(stats.lock);
  spin_unlock(queue.lock);
  deliver(status);
  return IRQ_HANDLED;
}

export function read_counts(): { queued: number; seen: number } {
  const flags = spin_lock_irqsave(stats.lock);
  spin_lock(queue.lock);
  const counts = { queued: queue.length, seen: stats.packets };
  spin_unlock(queue.lock);
  spin_unlock_irqrestore(stats.lock, flags);
  return counts;
}

export function probe(): void {
  request_irq(modem.irq, modem_interrupt, 0, "modem", null);
  writel(0xff, modem.ENABLE);
}

export default exercise({ probe, read_counts });
