import type { Command } from "commander";
import { shippedScenarios } from "../host/scenarios.ts";
import { print, printJson } from "./output.ts";

export function addListCommand(program: Command): void {
  program
    .command("list")
    .description("show the shipped scenarios")
    .option("--json", "print them as JSON")
    .action(({ json }: { json?: boolean }) => {
      const scenarios = shippedScenarios();
      if (json) return printJson({ scenarios });
      const width = Math.max(...scenarios.map(({ name }) => name.length));
      for (const { name, description } of scenarios) print(`${name.padEnd(width)}  ${description}`);
    });
}
