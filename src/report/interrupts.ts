// A table in the format of /proc/interrupts.
import { oneLine } from "./text/fit.ts";

/** One interrupt line and how often each CPU handled it. */
export interface InterruptCounts {
  readonly irq: number;
  readonly counts: readonly number[];
  readonly chip: string;
  readonly hwirq: number | null;
  readonly trigger: string | null;
  readonly actions: readonly string[];
}

function hardwareOf({ hwirq, trigger }: InterruptCounts): string {
  return [hwirq, trigger].filter((part) => part !== null && part !== "").join("-");
}

/** `cpuIds` label the columns. */
export function renderInterrupts(rows: readonly InterruptCounts[], cpuIds: readonly number[]): string {
  const widest = (texts: string[], least: number): number =>
    texts.reduce((width, text) => Math.max(width, text.length), least);
  const irqWidth = widest(
    rows.map(({ irq }) => String(irq)),
    3,
  );
  const chipWidth = widest(
    rows.map(({ chip }) => oneLine(chip)),
    0,
  );
  const hardwareWidth = widest(rows.map(hardwareOf), 0);
  const header = " ".repeat(irqWidth + 1) + cpuIds.map((id) => `CPU${id}`.padStart(11)).join("");
  const lines = rows.map((row) => {
    const counts = row.counts.map((count) => ` ${String(count).padStart(10)}`).join("");
    const hardware = `${oneLine(row.chip).padStart(chipWidth)}  ${hardwareOf(row).padEnd(hardwareWidth)}`;
    return `${String(row.irq).padStart(irqWidth)}:${counts}  ${hardware}  ${oneLine(row.actions.join(", "))}`.trimEnd();
  });
  return [header, ...lines].join("\n");
}
