// The timer that each CPU has.
import {
  alloc_percpu,
  enable_percpu_irq,
  IRQ_HANDLED,
  IRQ_TYPE_NONE,
  type IrqReturn,
  i32,
  request_percpu_irq,
  struct,
  type ValueOf,
  writel,
} from "irqsim";
import { exercise, scheduler_tick, timer } from "./board.ts";

const Clock = struct("clock", { ticks: i32 });

export function timer_interrupt(_irq: number, clock: ValueOf<typeof Clock>): IrqReturn {
  writel(0, timer.COUNTDOWN);
  clock.ticks++;
  scheduler_tick();
  return IRQ_HANDLED;
}

export function enable_timer(): void {
  enable_percpu_irq(timer.irq, IRQ_TYPE_NONE);
}

export function probe(): void {
  request_percpu_irq(timer.irq, timer_interrupt, "timer", alloc_percpu(Clock));
  enable_timer();
}

export default exercise({ probe });
