// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import {
  array,
  BUG_ON,
  gicController,
  i32,
  kstat_irqs_cpu,
  onEachCpu,
  percpuTimer,
  type Scenario,
  scenario,
  shared,
  smp_processor_id,
  writel,
} from "irqsim";

const CPUS = 3;

/** Each CPU sees its own COUNTDOWN. Writing 0 to it quiets that CPU's timer. */
export const timer = percpuTimer("timer", { controller: gicController() });

const scheduler = shared("scheduler", { ticks: array(i32, CPUS) });

/** Tells the scheduler that this CPU's timer has expired. */
export function scheduler_tick(): void {
  BUG_ON(kstat_irqs_cpu(timer.irq, smp_processor_id()) === 0, "this CPU's timer has not interrupted");
  scheduler.ticks[smp_processor_id()]++;
}

export function exercise(driver: { probe(): void }): Scenario {
  return scenario({
    cpus: CPUS,
    setup: () => driver.probe(),
    tasks: { arm: onEachCpu(() => writel(50, timer.COUNTDOWN)) },
    check() {
      for (let cpu = 0; cpu < CPUS; cpu++) BUG_ON(scheduler.ticks[cpu] !== 1, `CPU${cpu} did not tick once`);
    },
  });
}
