import type { Command } from "commander";
import { STRATEGY_NAMES } from "../explore/plan.ts";
import type { ExploreOptions, ExploreProgress } from "../host/explore/explore.ts";
import { count } from "../report/text/count.ts";
import { toNumber, withScenarioFlags } from "./flags.ts";
import { printOutcome } from "./outcome.ts";
import { interruptible, showProgress, terminalWidth } from "./output.ts";

function onProgress({ schedules, total, seconds }: ExploreProgress): void {
  const [done, all, rate] = [schedules, total, schedules / seconds].map((n) => Math.round(n).toLocaleString("en-US"));
  showProgress(`Exploring: ${done} of ${all} schedules, ${rate} a second`);
}

async function exploreCommand(
  scenario: string,
  { json, ...options }: ExploreOptions & { json?: boolean },
): Promise<void> {
  const { exploreAtWidth } = await import("../host/explore/explore.ts");
  const width = json ? undefined : terminalWidth();
  const result = await interruptible((signal) =>
    exploreAtWidth(scenario, { ...options, signal, onProgress }, width, showProgress),
  );
  printOutcome(result, json, `${count(result.schedules, "schedule")}, ${result.seconds.toFixed(2)} s`);
}

export function addExploreCommand(program: Command): void {
  const command = program
    .command("explore")
    .description("search a scenario's interleavings for one that fails, and shrink it")
    .argument("<scenario>", "a file or a shipped name")
    .option("--schedules <n>", "at most this many (default: 10000; with dfs, 100000)", toNumber)
    .option("--seed <s>", "one seed always gives one result (default: 0)", toNumber)
    .option("--strategy <name>", `${STRATEGY_NAMES.join(", ")} (default: mixed)`)
    .option("--preemptions <n>", "dfs leaves out schedules with more", toNumber)
    .option(
      "--max-steps <n>",
      "a longer schedule is a livelock (default: 250000, or 10000000 if it then ends)",
      toNumber,
    )
    .option("--jobs <j>", "machines that search at once (default: one for two cores)", toNumber)
    .option("--shard <i/n>", "run only part i, from 1, of n");
  withScenarioFlags(command)
    .option("--html <file>", "write a page that shows the schedule")
    .option("--junit <file>", "write the result as JUnit XML")
    .option("--json", "print the result as JSON")
    .action(exploreCommand);
}
