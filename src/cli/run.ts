import type { Command } from "commander";
import type { RunOptions, RunProgress, RunResult } from "../host/run.ts";
import { renderInterrupts } from "../report/interrupts.ts";
import { toNumber, withScenarioFlags } from "./flags.ts";
import { interruptible, print, printJson, printStyled, showProgress } from "./output.ts";

function counted(count: number, noun: string): string {
  return `${count.toLocaleString("en-US")} ${noun}${count === 1 ? "" : "s"}`;
}

function summary({ seconds, rounds, interrupts }: RunProgress): string {
  return `${counted(rounds, "round")}, ${counted(interrupts, "interrupt")} in ${seconds.toFixed(1)} s`;
}

function printResult(input: string, result: RunResult): void {
  const { verdict, cancelled, interrupts, lines, report } = result;
  const total = interrupts.reduce((sum, count) => sum + count, 0);
  const machine = `${input} on ${counted(interrupts.length, "CPU")}`;
  const word = verdict === "pass" && cancelled ? "STOPPED" : verdict.toUpperCase();
  printStyled(`${word}  ${machine}: ${summary({ ...result, interrupts: total })}`, verdict);
  if (lines.length > 0) print(`\n${renderInterrupts(lines, [...interrupts.keys()])}`);
  if (report !== undefined) print(`\n${report}`);
}

export function addRunCommand(program: Command): void {
  const command = program
    .command("run")
    .description("stress a scenario with all its CPUs running at once")
    .argument("<input>", "a scenario: a path or a shipped name")
    .option("--seconds <s>", "play rounds for this long (default: 2)", toNumber)
    .option("--rounds <n>", "play this many rounds", toNumber);
  withScenarioFlags(command)
    .option("--no-check", "turn the checkers off")
    .option("--perfetto <file>", "write a trace for Perfetto")
    .option("--json", "print the result as JSON")
    .action(async (input: string, { json, ...options }: RunOptions & { json?: boolean }) => {
      const { run } = await import("../host/run.ts");
      const onProgress = (progress: RunProgress): void => showProgress(`${input}: ${summary(progress)}`);
      const result = await interruptible((signal) => run(input, { ...options, signal, onProgress }));
      process.exitCode = result.verdict === "pass" ? 0 : 1;
      if (json) printJson(result);
      else printResult(input, result);
    });
}
