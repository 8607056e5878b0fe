#!/usr/bin/env node
import { readFileSync } from "node:fs";
import { Command, CommanderError } from "commander";
import { InputError } from "../host/errors.ts";
import { packagePath } from "../host/paths.ts";
import { addBenchCommand } from "./bench.ts";
import { addExploreCommand } from "./explore.ts";
import { addImportCommand } from "./import.ts";
import { addInitCommand } from "./init.ts";
import { addLabCommand } from "./lab.ts";
import { addLearnCommand } from "./learn.ts";
import { addListCommand } from "./list.ts";
import { printError, printJson } from "./output.ts";
import { addPlayCommand } from "./play.ts";
import { addReplayCommand } from "./replay.ts";
import { addRunCommand } from "./run.ts";

const program = new Command("irqsim")
  .description("Linux's generic IRQ layer on a simulated SMP machine")
  .version(JSON.parse(readFileSync(packagePath("package.json"), "utf8")).version)
  .exitOverride()
  .configureOutput({ outputError: () => {} });

// One line a command, in the order of the help.
addRunCommand(program);
addExploreCommand(program);
addReplayCommand(program);
addPlayCommand(program);
addLabCommand(program);
addLearnCommand(program);
addImportCommand(program);
addBenchCommand(program);
addListCommand(program);
addInitCommand(program);

function refuse(message: string): void {
  printError(message);
  if (process.argv.includes("--json")) printJson({ error: message });
  process.exitCode = 2;
}

try {
  await program.parseAsync();
} catch (error) {
  if (error instanceof InputError) refuse(error.message);
  else if (!(error instanceof CommanderError)) throw error;
  else if (error.code === "commander.help") process.exitCode = error.exitCode === 0 ? 0 : 2;
  else if (error.exitCode !== 0) refuse(error.message.replace(/^error: /, ""));
}
