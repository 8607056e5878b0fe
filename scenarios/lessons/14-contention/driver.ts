// A card with a queue for each of two CPUs, and one lock.
import {
  array,
  cpumask_of,
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  irq_set_affinity,
  readl,
  request_irq,
  shared,
  spin_lock,
  spin_lock_irqsave,
  spin_unlock,
  spin_unlock_irqrestore,
  spinlock_t,
  struct,
  writel,
} from "irqsim";
import { exercise, ports, serve } from "./board.ts";

const Queue = struct("queue", { packets: i32 });
const card = shared("card", { lock: spinlock_t, queues: array(Queue, ports.length) });

export function port_interrupt(_irq: number, index: number): IrqReturn {
  const queue = card.queues[index];
  const status = readl(ports[index].STATUS);
  writel(status, ports[index].STATUS);
  spin_lock(card.lock);
  serve(status);
  queue.packets++;
  spin_unlock(card.lock);
  return IRQ_HANDLED;
}

export function packet_count(): number {
  let total = 0;
  for (const queue of card.queues) {
    const flags = spin_lock_irqsave(card.lock);
    total += queue.packets;
    spin_unlock_irqrestore(card.lock, flags);
  }
  return total;
}

export function probe(): void {
  for (const [index, port] of ports.entries()) {
    request_irq(port.irq, port_interrupt, 0, port.name, index);
    irq_set_affinity(port.irq, cpumask_of(index));
    writel(0xff, port.ENABLE);
  }
}

export default exercise({ probe, packet_count });
