// CPU hotplug and suspend. Only CPU0's task does these, and CPU0 never goes offline.
import {
  add_cpu,
  atomic_set,
  BUG_ON,
  irq_get_irq_data,
  irqd_is_started,
  num_possible_cpus,
  remove_cpu,
  resume_device_irqs,
  suspend_device_irqs,
  syscore_resume,
  syscore_suspend,
} from "irqsim";
import { sources } from "./board.ts";
import { whileFrozen } from "./claims.ts";
import { system } from "./driver.ts";
import { hotplug, suspend } from "./options.ts";
import { anyCpu, oneIn } from "./steps.ts";

/** What was pending in a CPU is lost when a managed line stops with it, so the driver looks at its queues again. */
export function restartQueues(): void {
  for (const source of sources) {
    if (source.kind === "managed" && source.irq() >= 0) source.setInterrupts(true);
  }
}

/** Linux warns if a managed line that stayed disabled through the last hotplug is enabled during the next. */
function queuesHaveRestarted(): boolean {
  return sources.every(({ kind, irq }) => {
    const data = kind === "managed" ? irq_get_irq_data(irq()) : null;
    return data === null || irqd_is_started(data);
  });
}

function withCpusOffline(meanwhile: () => void): void {
  const last = num_possible_cpus() - 1;
  const picked = hotplug && queuesHaveRestarted() ? [anyCpu() || last, anyCpu()] : [];
  const cpus = [...new Set(picked)].filter((cpu) => cpu !== 0);
  for (const cpu of cpus) BUG_ON(remove_cpu(cpu) !== 0, "a CPU did not go offline");
  meanwhile();
  for (const cpu of cpus) BUG_ON(add_cpu(cpu) !== 0, "a CPU did not come back");
}

function whileSuspended(meanwhile: () => void): void {
  suspend_device_irqs();
  atomic_set(system.suspended, 1);
  withCpusOffline(() => {
    syscore_suspend();
    meanwhile();
    syscore_resume();
  });
  atomic_set(system.suspended, 0);
  resume_device_irqs();
}

/** Runs `meanwhile` with some CPUs offline, and perhaps suspended. The other CPUs carry on. */
export function cyclePower(meanwhile: () => void): void {
  if (suspend && (!hotplug || oneIn(2))) whileFrozen(() => whileSuspended(meanwhile));
  else withCpusOffline(meanwhile);
}
