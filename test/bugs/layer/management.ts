import {
  add_cpu,
  cpumask_of,
  disable_irq,
  enable_irq,
  free_irq,
  handle_fasteoi_irq,
  IRQF_SHARED,
  irq_update_affinity_desc,
  onCpu,
  onEachCpu,
  remove_cpu,
  request_irq,
  resume_device_irqs,
  scenario,
  suspend_device_irqs,
} from "irqsim";
import { connect, wired } from "./controller.ts";
import { assertServed, edge, level, open, raising, serve, sharer, whileStopped } from "./driver.ts";

export const disableTwice = scenario({
  setup: () => open(edge, serve),
  tasks: {
    pause: onEachCpu(() => {
      disable_irq(edge.irq);
      whileStopped();
      enable_irq(edge.irq);
    }),
  },
  hardware: { traffic: raising(edge) },
});

export const freeHard = scenario({
  setup: () => open(level, serve),
  tasks: { close: () => free_irq(level.irq, level) },
  hardware: { traffic: raising(level) },
});

export const freeSharer = scenario({
  setup() {
    for (const dev of [level, sharer]) open(dev, serve, null, IRQF_SHARED);
  },
  tasks: { close: () => free_irq(sharer.irq, sharer) },
  hardware: { traffic: raising(level, 2) },
  check: assertServed(level),
});

function openWiredOnCpu1(): void {
  connect(handle_fasteoi_irq, { cpu: 1, keepsActive: true });
  open(wired, serve);
}

export const freeWithResources = scenario({
  setup: openWiredOnCpu1,
  tasks: { close: onCpu(0, () => free_irq(wired.irq, wired)) },
  hardware: { traffic: raising(wired) },
});

export const freeAndRequest = scenario({
  setup: openWiredOnCpu1,
  tasks: {
    close: () => free_irq(wired.irq, wired),
    reopen: () => request_irq(wired.irq, serve, 0, "next", wired),
  },
});

export const unplugTarget = scenario({
  setup: openWiredOnCpu1,
  tasks: { unplug: onCpu(0, () => remove_cpu(1)) },
  hardware: { traffic: raising(wired) },
});

export const suspendHard = scenario({
  setup: () => open(edge, serve),
  tasks: {
    sleep() {
      suspend_device_irqs();
      whileStopped();
      resume_device_irqs();
    },
  },
  hardware: { traffic: raising(edge) },
});

function openManaged(...cpus: number[]): void {
  irq_update_affinity_desc(level.irq, { mask: cpumask_of(...cpus), is_managed: true });
  open(level, serve);
}

export const managedHotplug = scenario({
  cpus: 3,
  setup: () => openManaged(1, 2),
  tasks: {
    cycle: onCpu(0, () => {
      disable_irq(level.irq);
      for (const cpu of [1, 2]) remove_cpu(cpu);
      for (const cpu of [2, 1]) add_cpu(cpu);
      enable_irq(level.irq);
    }),
  },
  hardware: { traffic: raising(level) },
});

export const managedSuspend = scenario({
  setup: () => openManaged(1),
  tasks: {
    sleep: onCpu(0, () => {
      suspend_device_irqs();
      remove_cpu(1);
      add_cpu(1);
      resume_device_irqs();
      level.raise();
    }),
  },
  check: assertServed(level),
});
