// Moving an MSI takes two register writes, and a device that fires between them sends half of each message.
//
// Linux commit 6f1a4891a5928a5969c87fa5a584844c983ec823 (x86 APIC, PCI MSI). The device cannot be masked. The new CPU
// gets the old vector, which means nothing there, and the device waits for ever.
// Modelling choices: the line has a fixed vector on each CPU, and a task on the old CPU makes the move.
import {
  cpumask_of,
  device,
  type irq_data,
  irq_set_affinity,
  onCpu,
  param,
  request_irq,
  scenario,
  writel,
} from "irqsim";
import { apic_retrigger_irq, byMessage, is_vector_pending, msi, msiLine, vectorOn } from "./parts/apic.ts";
import { serve_device } from "./parts/serve.ts";

const fixed = param("fixed", false);
const usb = device("usb", { trigger: "edge", controller: byMessage });

function msi_set_affinity(data: irq_data, cpu: number): void {
  if (fixed) {
    // With the vector first, a torn message comes to this CPU, whose interrupts are off. So it can be passed on.
    writel(vectorOn(cpu), msi.DATA);
    writel(cpu, msi.ADDRESS);
    if (is_vector_pending(vectorOn(cpu))) apic_retrigger_irq(data);
  } else {
    writel(cpu, msi.ADDRESS);
    writel(vectorOn(cpu), msi.DATA);
  }
}
msiLine(msi_set_affinity);

export default scenario({
  cpus: 2,
  setup() {
    request_irq(usb.irq, serve_device, 0, "usb", usb);
    writel(1, usb.ENABLE);
  },
  tasks: {
    move: onCpu(0, () => irq_set_affinity(usb.irq, cpumask_of(1))),
  },
  hardware: {
    transfer: () => usb.raise(),
  },
});
