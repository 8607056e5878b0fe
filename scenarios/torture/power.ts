// CPU hotplug and suspend. Only CPU0's task does these, and CPU0 never goes offline.
import {
  add_cpu,
  atomic_set,
  BUG_ON,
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

function withCpusOffline(meanwhile: () => void): void {
  const last = num_possible_cpus() - 1;
  const cpus = [...new Set([anyCpu() || last, anyCpu()])].filter((cpu) => hotplug && cpu !== 0);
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
