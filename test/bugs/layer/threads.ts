import {
  complete,
  completion,
  cpumask_of,
  disable_irq,
  EXPORT_SYMBOL,
  enable_irq,
  free_irq,
  IRQ_HANDLED,
  IRQ_WAKE_THREAD,
  IRQF_ONESHOT,
  type IrqReturn,
  irq_set_affinity,
  readl,
  scenario,
  shared,
  synchronize_irq,
  wait_for_completion,
  writel,
} from "irqsim";
import { edge, level, open, raising, serve, wake_thread, whileStopped } from "./driver.ts";

export const reopenPort = scenario({
  threadirqs: true,
  tasks: {
    user() {
      open(level, serve);
      free_irq(level.irq, level);
      open(level, serve);
      synchronize_irq(level.irq);
    },
  },
  hardware: { traffic: raising(level) },
});

export const disableThreaded = scenario({
  setup: () => open(level, null, serve, IRQF_ONESHOT),
  tasks: {
    pause() {
      disable_irq(level.irq);
      whileStopped();
      enable_irq(level.irq);
    },
  },
  hardware: { traffic: raising(level) },
});

export const twoEdgesThreaded = scenario({
  setup: () => open(edge, wake_thread, serve),
  hardware: { traffic: raising(edge, 2) },
});

/** So the thread runs beside the rest of the flow handler. */
const move_and_wake = EXPORT_SYMBOL(function move_and_wake(irq: number): IrqReturn {
  irq_set_affinity(irq, cpumask_of(1));
  return IRQ_WAKE_THREAD;
});

export const oneshotMoves = scenario({
  setup() {
    irq_set_affinity(level.irq, cpumask_of(0));
    open(level, move_and_wake, serve, IRQF_ONESHOT);
  },
  hardware: { traffic: raising(level, 2) },
});

const CARD = 1;
const REPLY = 2;
const host = shared("host", { reply: completion });

const host_interrupt = EXPORT_SYMBOL(function host_interrupt(): IrqReturn {
  const status = readl(level.STATUS);
  writel(status, level.STATUS);
  if (status & REPLY) complete(host.reply);
  return status & CARD ? IRQ_WAKE_THREAD : IRQ_HANDLED;
});

const host_thread = EXPORT_SYMBOL(function host_thread(): IrqReturn {
  level.raise(REPLY);
  wait_for_completion(host.reply);
  return IRQ_HANDLED;
});

export const threadAwaitsInterrupt = scenario({
  cpus: 1,
  threadirqs: true,
  setup() {
    open(level, host_interrupt, host_thread);
    writel(CARD | REPLY, level.ENABLE);
  },
  hardware: { card: () => level.raise(CARD) },
});
