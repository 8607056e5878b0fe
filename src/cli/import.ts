import type { Command } from "commander";
import { pipedInput, toNumber } from "./flags.ts";
import { print, printJson, terminalWidth } from "./output.ts";

interface Flags {
  readonly interval?: number;
  readonly out?: string;
  readonly json?: boolean;
}

async function importDump(first: string | undefined, second: string | undefined, flags: Flags): Promise<void> {
  const { intervalOption, readDump } = await import("../host/workload/workloads.ts");
  const { parseOptions } = await import("../host/options.ts");
  const { interval } = parseOptions({ interval: intervalOption }, { interval: flags.interval });
  const paths = [
    first ?? pipedInput('a dump, as in `irqsim import /proc/interrupts`, or "-" to paste one'),
    ...(second === undefined ? [] : [second]),
  ];
  const dump = await readDump(paths, interval);
  if (flags.out !== undefined) {
    const { checkOutputs, writeWhole } = await import("../host/files.ts");
    const { formatWorkload } = await import("../workload/file.ts");
    const { workloadOf } = await import("../workload/workload.ts");
    await checkOutputs({ out: flags.out }, paths);
    await writeWhole(flags.out, formatWorkload(workloadOf(dump)));
  }
  if (flags.json) {
    const withRates = <Row extends { counts: readonly number[] }>(row: Row): Row =>
      interval === undefined ? row : { ...row, rates: row.counts.map((count) => count / interval) };
    return printJson({ ...dump, irqs: dump.irqs.map(withRates), named: dump.named.map(withRates) });
  }
  const { renderSummary } = await import("../workload/dump/summary.ts");
  print(renderSummary(dump, terminalWidth()));
  if (flags.out === undefined) return;
  const assumed = interval === undefined ? "handler costs and total rate" : "handler costs";
  print(`\nWrote ${flags.out}. Its ${assumed} are assumptions: edit them, then use \`irqsim run --what-if\`.`);
}

export function addImportCommand(program: Command): void {
  program
    .command("import")
    .description("read a machine's /proc/interrupts: load per CPU, hot lines, a workload file")
    .argument("[dump]", 'a copy of /proc/interrupts; "-" or none for standard input')
    .argument("[later]", "a second snapshot, for rates")
    .option("--interval <seconds>", "the time between two snapshots", toNumber)
    .option("--out <file>", "write an editable workload file for `irqsim run`")
    .option("--json", "print the dump as one JSON object")
    .action(importDump);
}
