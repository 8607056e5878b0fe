// A CPU that goes offline disables its APIC while a device is still aimed at it.
//
// Linux commit 52d6b926aabc47643cd910c85edb262b7f44c168 (x86 CPU hotplug). A disabled APIC latches nothing, so the
// search for pending interrupts, which follows their migration, finds none to pass on.
// Modelling choices: an edge MSI with a fixed vector on each CPU. The early disable is a hotplug step of its own.
import {
  CPUHP_AP_IRQ_GIC_STARTING,
  CPUHP_AP_ONLINE_DYN,
  cpuhp_setup_state_nocalls,
  cpumask_of,
  device,
  type irq_data,
  irq_get_irq_data,
  irq_set_affinity,
  onCpu,
  param,
  remove_cpu,
  request_irq,
  scenario,
  writel,
} from "irqsim";
import { apic, apic_retrigger_irq, byMessage, is_vector_pending, msi, msiLine, vectorOn } from "./parts/apic.ts";
import { serve_device } from "./parts/serve.ts";

const fixed = param("fixed", false);
const disk = device("disk", { trigger: "edge", controller: byMessage });

// A torn message goes to the dying CPU, where fixup_irqs() finds it.
msiLine((_data, cpu) => {
  writel(vectorOn(cpu), msi.DATA);
  writel(cpu, msi.ADDRESS);
});

/** Runs on the dying CPU, before its lines are aimed elsewhere. */
export function before_migration(): void {
  if (!fixed) writel(1, apic.DISABLE);
}

/** Runs on the dying CPU afterwards, with interrupts off. */
export function fixup_irqs(): void {
  if (is_vector_pending(vectorOn(0)) || is_vector_pending(vectorOn(1))) {
    apic_retrigger_irq(irq_get_irq_data(disk.irq) as irq_data);
  }
  if (fixed) writel(1, apic.DISABLE);
}

export default scenario({
  cpus: 2,
  setup() {
    cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "apic:early", null, before_migration);
    cpuhp_setup_state_nocalls(CPUHP_AP_IRQ_GIC_STARTING, "apic:late", null, fixup_irqs);
    request_irq(disk.irq, serve_device, 0, "disk", disk);
    irq_set_affinity(disk.irq, cpumask_of(1));
    writel(1, disk.ENABLE);
  },
  tasks: {
    unplug: onCpu(0, () => remove_cpu(1)),
  },
  hardware: {
    transfer: () => disk.raise(),
  },
});
