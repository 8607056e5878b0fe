import { descEver } from "../irq/table.ts";
import { quietly } from "../smp/self.ts";

/** A line as messages name it, such as "irq 17 (nic)". */
export function lineName(irq: number): string {
  const names: string[] = quietly(() => JSON.parse(descEver(irq)?.requestedNames || "[]"));
  return names.length === 0 ? `irq ${irq}` : `irq ${irq} (${names.join(", ")})`;
}
