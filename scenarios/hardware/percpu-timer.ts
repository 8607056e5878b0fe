// A timer in each CPU: one irq number, and data that needs no lock.
import {
  alloc_percpu,
  BUG_ON,
  complete,
  completion,
  disable_percpu_irq,
  enable_percpu_irq,
  free_percpu_irq,
  gicController,
  IRQ_HANDLED,
  IRQ_TYPE_NONE,
  type IrqReturn,
  i32,
  kstat_irqs_cpu,
  ktime_get,
  num_possible_cpus,
  onEachCpu,
  type PerCpu,
  param,
  percpuTimer,
  pointer,
  readl,
  request_percpu_irq,
  scenario,
  shared,
  struct,
  this_cpu_ptr,
  type ValueOf,
  wait_for_completion,
  writel,
} from "irqsim";

const ticks = param("ticks", 3);
const PERIOD_US = 50;

const timer = percpuTimer("timer", { controller: gicController() });
const Clock = struct("clock", { ticks: i32, done: completion });
type Clock = ValueOf<typeof Clock>;
const state = shared("state", { clocks: pointer<PerCpu<Clock>>() });

export function timer_interrupt(_irq: number, clock: Clock): IrqReturn {
  BUG_ON(readl(timer.EXPIRED) === 0, "another CPU's timer interrupted this one");
  const last = ++clock.ticks >= ticks;
  writel(last ? 0 : PERIOD_US, timer.COUNTDOWN);
  if (last) complete(clock.done);
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 2,
  setup() {
    state.clocks = alloc_percpu(Clock);
    request_percpu_irq(timer.irq, timer_interrupt, "timer", state.clocks);
  },
  tasks: {
    tick: onEachCpu(() => {
      const start = ktime_get();
      enable_percpu_irq(timer.irq, IRQ_TYPE_NONE);
      writel(PERIOD_US, timer.COUNTDOWN);
      wait_for_completion(this_cpu_ptr(state.clocks).done);
      disable_percpu_irq(timer.irq);
      BUG_ON(ktime_get() - start < ticks * PERIOD_US * 1000, "the timer expired early");
    }),
  },
  check() {
    for (let cpu = 0; cpu < num_possible_cpus(); cpu++) {
      BUG_ON(kstat_irqs_cpu(timer.irq, cpu) !== Math.max(1, ticks), "a CPU had the wrong number of ticks");
    }
    free_percpu_irq(timer.irq, state.clocks);
  },
});
