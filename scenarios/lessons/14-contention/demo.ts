// Two CPUs that each serve a queue flat out, under one lock or under one each.
import {
  array,
  device,
  generic_handle_irq_safe,
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  onEachCpu,
  param,
  request_irq,
  scenario,
  shared,
  spin_lock,
  spin_unlock,
  spinlock_t,
  struct,
  timeIsUp,
  u64,
  type ValueOf,
} from "irqsim";

const oneLock = param("lock", "one") === "one";
const ports = ["port0", "port1"].map((name) => device(name, { trigger: "edge" }));
const Queue = struct("queue", { lock: spinlock_t, packets: u64, padding: array(i32, 32) });
const card = shared("card", { lock: spinlock_t, queues: array(Queue, ports.length) });

export function port_interrupt(_irq: number, queue: ValueOf<typeof Queue>): IrqReturn {
  const lock = oneLock ? card.lock : queue.lock;
  spin_lock(lock);
  for (let packet = 0; packet < 50; packet++) queue.packets++;
  spin_unlock(lock);
  return IRQ_HANDLED;
}

export default scenario({
  cpus: ports.length,
  tasks: {
    traffic: onEachCpu((cpu) => {
      request_irq(ports[cpu].irq, port_interrupt, 0, ports[cpu].name, card.queues[cpu]);
      do generic_handle_irq_safe(ports[cpu].irq);
      while (!timeIsUp());
    }),
  },
});
