// At rest, no device may still want service on a line that is requested and enabled: nothing would ever bring it.
import { watchedDevices } from "../hardware/wire.ts";
import { irqd_irq_disabled, irqd_irq_masked } from "../irq/chip/irqdata.ts";
import { irq_to_desc } from "../irq/table.ts";
import { checkAtRest } from "../scenario/round.ts";
import { warn } from "../smp/finding.ts";

function inspect(): void {
  for (const { name, line, wantsService } of watchedDevices) {
    const desc = wantsService() ? irq_to_desc(line.irq) : null;
    if (desc === null || desc.action === null || irqd_irq_disabled(desc.irq_data)) continue;
    // The flag of a line whose chip cannot mask is never cleared, and means nothing.
    const masked = irqd_irq_masked(desc.irq_data) && desc.irq_data.chip.irq_unmask !== null;
    const why = masked ? "the line stays masked" : "no interrupt is on its way";
    const message = `The device ${name} still wants service, and irq ${line.irq} is enabled, but ${why}.`;
    warn("lost-interrupt", message, { stack: undefined, subjects: [desc.$addr] });
  }
}

export function watchLostInterrupts(): void {
  checkAtRest(inspect);
}
