// Events and wake-ups that get lost.
import {
  atomic_inc,
  atomic_read,
  atomic_t,
  atomic_xchg,
  BUG_ON,
  bool,
  complete,
  completion,
  EXPORT_SYMBOL,
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  readl,
  reinit_completion,
  request_irq,
  shared,
  spin_lock_irqsave,
  spin_unlock_irqrestore,
  spinlock_t,
  tasklet_schedule,
  tasklet_setup,
  tasklet_struct,
  WRITE_ONCE,
  wait_event,
  wait_for_completion,
  wait_queue_head_t,
  wake_up,
  writel,
} from "irqsim";
import { handler, nic, probe, twins, uart } from "./twins.ts";

const RX = 1;
const TX = 2;
const port = shared("port", { lock: spinlock_t, done: completion, wait: wait_queue_head_t, ready: bool });

export const completionResetAfterStart = twins("deadlock", (fixed) => ({
  setup: probe(
    nic,
    handler(nic, () => complete(port.done)),
  ),
  tasks: {
    transfer() {
      if (fixed) reinit_completion(port.done);
      nic.raise();
      if (!fixed) reinit_completion(port.done);
      wait_for_completion(port.done);
    },
  },
}));

export const wakeUpBeforeCondition = twins("deadlock", (fixed) => ({
  setup: probe(
    nic,
    handler(nic, () => {
      if (!fixed) wake_up(port.wait);
      WRITE_ONCE(port.ready, true);
      if (fixed) wake_up(port.wait);
    }),
  ),
  tasks: { read: () => wait_event(port.wait, port.ready) },
  hardware: { data: () => nic.raise() },
}));

export const edgeWhileStatusIsSet = twins("lost-interrupt", (fixed) => {
  const interrupt = EXPORT_SYMBOL((): IrqReturn => {
    do writel(readl(uart.STATUS), uart.STATUS);
    while (fixed && readl(uart.STATUS) !== 0);
    return IRQ_HANDLED;
  });
  return {
    setup() {
      request_irq(uart.irq, interrupt, 0, "uart", null);
      writel(RX | TX, uart.ENABLE);
    },
    hardware: { rx: () => uart.raise(RX), tx: () => uart.raise(TX) },
  };
});

const ring = shared("ring", { produced: atomic_t, consumed: i32 });

export const ackAfterHandling = twins("assertion", (fixed) => ({
  setup: probe(
    nic,
    EXPORT_SYMBOL((): IrqReturn => {
      if (fixed) writel(RX, nic.STATUS);
      ring.consumed = atomic_read(ring.produced);
      if (!fixed) writel(RX, nic.STATUS);
      return IRQ_HANDLED;
    }),
  ),
  hardware: {
    traffic() {
      for (let packet = 0; packet < 3; packet++) {
        atomic_inc(ring.produced);
        nic.raise(RX);
      }
    },
  },
  check: () => BUG_ON(ring.consumed !== 3, "a packet is left in the ring"),
}));

export const unlockedEnableUpdate = twins("assertion", (fixed) => {
  function update_enable(clear: number, set: number): void {
    const flags = fixed ? spin_lock_irqsave(port.lock) : 0;
    writel((readl(nic.ENABLE) & ~clear) | set, nic.ENABLE);
    if (fixed) spin_unlock_irqrestore(port.lock, flags);
  }
  return {
    setup: probe(
      nic,
      handler(nic, () => update_enable(RX, 0)),
    ),
    tasks: { start_tx: () => update_enable(0, TX) },
    hardware: { rx: () => nic.raise(RX) },
    check: () => BUG_ON(readl(nic.ENABLE) !== TX, "an update of ENABLE was lost"),
  };
});

export const pollEndsWithoutSecondLook = twins("assertion", (fixed) => {
  const napi = shared(fixed ? "fixed napi" : "napi", { scheduled: atomic_t, poll: tasklet_struct });
  const napi_schedule = (): unknown => atomic_xchg(napi.scheduled, 1) === 0 && tasklet_schedule(napi.poll);
  const poll = EXPORT_SYMBOL(() => {
    const seen = atomic_read(ring.produced);
    ring.consumed = seen;
    atomic_xchg(napi.scheduled, 0);
    if (fixed && atomic_read(ring.produced) !== seen) napi_schedule();
  });
  const packet = (): void => {
    atomic_inc(ring.produced);
    nic.raise(RX);
  };
  return {
    setup: probe(nic, handler(nic, napi_schedule), () => tasklet_setup(napi.poll, poll)),
    hardware: { first: packet, second: packet },
    check: () => BUG_ON(ring.consumed !== 2, "a packet is left in the ring"),
  };
});
