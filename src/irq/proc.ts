// The statistics of /proc/interrupts.
import { quietly } from "../smp/self.ts";
import { round } from "../smp/state.ts";
import { IRQ_HIDDEN, IRQD_LEVEL } from "./flags.ts";
import { countOf, countsOf } from "./kstat.ts";
import { hasState, hasStatus } from "./state.ts";
import type { irq_desc } from "./structs.ts";
import { descEver, irq_to_desc, irqsUsed } from "./table.ts";

/** How many of this line's interrupts one CPU has handled. */
export function kstat_irqs_cpu(irq: number, cpu: number): number {
  return irq_to_desc(irq) !== null && cpu >>> 0 === cpu && cpu < round.cpus ? countOf(irq, cpu) : 0;
}

/** How many of this line's interrupts all CPUs have handled. */
export function kstat_irqs_usr(irq: number): number {
  return irq_to_desc(irq) === null ? 0 : countsOf(irq).reduce((sum, count) => sum + count);
}

export interface InterruptRow {
  readonly irq: number;
  /** One for each CPU. */
  readonly counts: number[];
  readonly chip: string;
  readonly hwirq: number;
  /** The name of the flow if it has one, or else "level" or "edge". */
  readonly trigger: string;
  readonly actions: string[];
}

function rowOf(desc: irq_desc): InterruptRow | undefined {
  const data = desc.irq_data;
  const counts = countsOf(data.irq);
  const names = desc.actionNames || desc.requestedNames;
  if (hasStatus(desc, IRQ_HIDDEN) || (names === "" && counts.every((count) => count === 0))) return undefined;
  return {
    irq: data.irq,
    counts,
    chip: String(data.chip.irq_print_chip?.(data) ?? data.chip.name),
    hwirq: data.hwirq,
    trigger: desc.name || (hasState(desc, IRQD_LEVEL) ? "level" : "edge"),
    actions: names === "" ? [] : JSON.parse(names),
  };
}

/** Conductor, during or after a round: a row for each line that was requested or has fired, freed ones too. */
export function interruptRows(): InterruptRow[] {
  return quietly(() => {
    const rows: InterruptRow[] = [];
    for (let irq = 0; irq < irqsUsed(); irq++) {
      const desc = descEver(irq);
      const row = desc && rowOf(desc);
      if (row) rows.push(row);
    }
    return rows;
  });
}
