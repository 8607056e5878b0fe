// A sampler whose handler keeps a backlog for each CPU.
import {
  array,
  cpu_online_mask,
  cpumask_of,
  for_each_cpu,
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  irq_set_affinity,
  readl,
  request_irq,
  shared,
  smp_processor_id,
  writel,
} from "irqsim";
import { CPUS, exercise, sampler, write_log } from "./board.ts";

const backlog = shared("backlog", { samples: array(i32, CPUS) });

export function sampler_interrupt(): IrqReturn {
  const samples = readl(sampler.STATUS);
  writel(samples, sampler.STATUS);
  backlog.samples[smp_processor_id()] |= samples;
  return IRQ_HANDLED;
}

/** Called when all is quiet. */
export function flush(): void {
  for (const cpu of for_each_cpu(cpu_online_mask())) {
    write_log(backlog.samples[cpu]);
    backlog.samples[cpu] = 0;
  }
}

export function probe(): void {
  request_irq(sampler.irq, sampler_interrupt, 0, "sampler", null);
  irq_set_affinity(sampler.irq, cpumask_of(1));
  writel(0xff, sampler.ENABLE);
}

export default exercise({ probe, flush });
