import type { Command } from "commander";
import { init } from "../host/init.ts";
import { suggestedCommand } from "../host/shell.ts";
import { print } from "./output.ts";

export function addInitCommand(program: Command): void {
  program
    .command("init")
    .description("write a starter scenario, with types for your editor")
    .argument("[file]", "the scenario to write", "scenario.ts")
    .action(async (file: string) => {
      const { written, advice } = await init(file);
      print(`Wrote ${written.join(" and ")}.${advice && ` ${advice}`}`);
      print(`\nFind its bug:   ${suggestedCommand("explore", file)}`);
      print(`Check the fix:  ${suggestedCommand("explore", file, "--set", "fixed=true")}`);
    });
}
