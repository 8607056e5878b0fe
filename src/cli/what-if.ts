// `irqsim run --what-if`.
import { InputError } from "../host/errors.ts";
import { inputName } from "../host/files.ts";
import type { RunOptions } from "../host/run.ts";
import { isWorkloadPath } from "../host/scenarios.ts";
import { whatIf } from "../host/workload/what-if.ts";
import { count as plural } from "../report/text/count.ts";
import type { Fitting } from "../workload/plan.ts";
import { figure } from "../workload/text.ts";
import { renderComparison } from "../workload/what-if/comparison.ts";
import { interruptible, print, printJson, printStyled, showProgress, terminalWidth } from "./output.ts";

/** The checkers would only add to the figures, so they are off with or without --no-check. */
export async function runWhatIf(
  path: string,
  { check: _, ...flags }: RunOptions & Fitting,
  json = false,
): Promise<void> {
  if (!isWorkloadPath(path)) throw new InputError(`--what-if takes a dump or a workload file, and ${path} is neither.`);
  const foreign = ["rounds", "set", "perfetto"].find((flag) => flag in flags) ?? (flags.lockStats && "lock-stats");
  if (foreign) throw new InputError(`--what-if does not go with --${foreign}.`);
  const onProgress = (done: number): void => showProgress(`${inputName(path)}: measuring, ${Math.round(100 * done)}%`);
  showProgress(`${inputName(path)}: warming up`);
  const result = await interruptible((signal) => whatIf(path, { ...flags, signal, onProgress }));
  const { verdict, cancelled, cpus, rate, seconds, rounds, findings } = result;
  process.exitCode = verdict === "pass" ? 0 : 1;
  if (json) return printJson(result);
  const word = verdict === "fail" ? "FAIL" : cancelled ? "STOPPED" : "WHAT IF";
  const length = rounds > 0 ? `, ${figure(seconds / rounds)} s a column` : "";
  const machine = `${inputName(path)} on ${plural(cpus.length, "CPU")}`;
  printStyled(
    `${word}  ${machine}: ${figure(rate)} interrupts a second${length}`,
    verdict === "fail" ? "fail" : "heading",
  );
  if (rounds > 0) print(`\n${renderComparison(result, terminalWidth())}`);
  for (const { message, details = [] } of findings) print(["", message, ...details].join("\n"));
}
