import type { Command } from "commander";
import type { ReplayOptions } from "../host/explore/replay.ts";
import { count } from "../report/text/count.ts";
import { printOutcome } from "./outcome.ts";
import { interruptible, terminalWidth } from "./output.ts";

async function replayCommand(
  scenario: string,
  token: string,
  { json, ...options }: ReplayOptions & { json?: boolean },
): Promise<void> {
  const { replayAtWidth } = await import("../host/explore/replay.ts");
  const width = json ? undefined : terminalWidth();
  const result = await interruptible((signal) => replayAtWidth(scenario, token, { ...options, signal }, width));
  // No time, so that one token always prints the same.
  printOutcome(result, json, `${count(result.steps, "step")}, ${count(result.preemptions, "preemption")}`);
}

export function addReplayCommand(program: Command): void {
  program
    .command("replay")
    .description("run one schedule again, from the token that explore gave")
    .argument("<scenario>", "a file or a shipped name")
    .argument("<token>", "it carries the --set values and the rest of the machine")
    .option("--html <file>", "write a page that shows the schedule")
    .option("--perfetto <file>", "write a trace for ui.perfetto.dev")
    .option("--json", "print the result as JSON")
    .action(replayCommand);
}
