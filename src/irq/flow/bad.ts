import { printk } from "../../kernel/log/printk.ts";
import { EXPORT_SYMBOL } from "../../memory/symbols.ts";
import { countInterrupt } from "../kstat.ts";
import type { irq_desc } from "../structs.ts";

/** The flow handler of a line that has none: it counts the interrupt and logs it. */
export function handle_bad_irq(desc: irq_desc): void {
  countInterrupt(desc.irq_data.irq);
  printk(`irq ${desc.irq_data.irq} fired, but it has no flow handler`);
}
EXPORT_SYMBOL(handle_bad_irq);
