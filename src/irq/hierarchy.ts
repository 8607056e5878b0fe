// What the core asks of a line's domains, and of the chips stacked under its own.
import type { Ref } from "../memory/view.ts";
import { IRQD_ACTIVATED } from "./flags.ts";
import { Chip, type ChipCallback } from "./irqchip.ts";
import { irqd_clear, irqd_set } from "./irqdata.ts";
import { noteChipCall } from "./state.ts";
import type { irq_data } from "./structs.ts";

/** Maps one controller's numbers to Linux's. */
export interface irq_domain extends Ref {}

/** The first level from `data` toward the CPU whose chip has this callback. */
export function levelWith(data: irq_data | null, callback: ChipCallback): irq_data | null {
  let level = data;
  while (level !== null && !level.chip?.[callback]) level = level.parent_data;
  return level;
}

/** Asks the nearest chip that can to fire the line again. Returns whether it will. */
export function try_retrigger(data: irq_data | null): boolean {
  const level = levelWith(data, "irq_retrigger");
  if (level === null) return false;
  noteChipCall(Chip.irq_retrigger, level);
  return Boolean(level.chip.irq_retrigger?.(level));
}

/** Gives the line what it needs to fire. Needs the descriptor's lock. Returns 0 or an error. */
export function irq_domain_activate_irq(data: irq_data): number {
  irqd_set(data, IRQD_ACTIVATED);
  return 0;
}

/** Takes that back. Needs the descriptor's lock. */
export function irq_domain_deactivate_irq(data: irq_data): void {
  irqd_clear(data, IRQD_ACTIVATED);
}

/** Powers the line's chip for one more user. Returns 0 or an error. */
export function irq_chip_pm_get(_data: irq_data): number {
  return 0;
}

/** Undoes one `irq_chip_pm_get`. */
export function irq_chip_pm_put(_data: irq_data): void {}
