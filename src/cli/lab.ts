import type { Command } from "commander";
import { InputError } from "../host/errors.ts";
import type { LabCase, Reply } from "../host/lab.ts";
import { suggest } from "../host/suggest.ts";
import { print, printError, printJson } from "./output.ts";

interface Flags {
  readonly case?: string;
  readonly html?: string;
  readonly json?: boolean;
}

function chooseCases(all: LabCase[], name: string, flags: Flags): LabCase[] {
  const names = all.map((labCase) => labCase.name);
  const chosen = all.filter((labCase) => (flags.case ?? labCase.name) === labCase.name);
  if (chosen.length === 0) {
    throw new InputError(`${name} has no case "${flags.case}". ${suggest(flags.case ?? "", names)}`.trimEnd());
  }
  if (flags.html !== undefined && chosen.length > 1) {
    const fix = flags.case === undefined ? `Choose one, as with --case ${names[0]}` : "Give each a name of its own";
    throw new InputError(`--html draws one case, and ${name} has ${chosen.length}. ${fix}.`);
  }
  return chosen;
}

/** A crash is a finding. A command that cannot run is bad input. */
function judge({ answer }: Reply, where: string): void {
  if ("refused" in answer) {
    printError(`${where}: ${answer.refused}`);
    process.exitCode ??= 2;
  } else if (answer.crash !== undefined) {
    process.exitCode ??= 1;
  }
}

async function runScript(path: string, flags: Flags): Promise<void> {
  const { checkOutputs, inputName, readText } = await import("../host/files.ts");
  const { commandsOf, Lab, parseScript } = await import("../host/lab.ts");
  const name = inputName(path);
  const script = await readText(path);
  await checkOutputs({ html: flags.html }, [path]);
  const chosen = chooseCases(parseScript(script, name), name, flags);
  const cases: unknown[] = [];
  await Lab.with(async (lab) => {
    for (const labCase of chosen) {
      const { replies, transcript } = await lab.runCase(labCase);
      if (!flags.json) print(transcript.join("\n"));
      const steps = commandsOf(labCase).map(({ text, line }, index) => {
        judge(replies[index], `${name}:${line}`);
        return { command: text, line, ...replies[index].answer };
      });
      if (flags.json) cases.push({ name: labCase.name, threadirqs: labCase.threadirqs, steps });
    }
    if (flags.html === undefined) return;
    const { writeHtml } = await import("../host/outputs.ts");
    await writeHtml(flags.html, await lab.story(chosen[0], path, script));
  });
  if (flags.json) printJson({ cases });
}

async function lab(path: string | undefined, flags: Flags): Promise<void> {
  if (path !== undefined) return runScript(path, flags);
  const [flag] = Object.keys(flags);
  if (flag === undefined) return (await import("./lab-prompt.ts")).labPrompt();
  if (process.stdin.isTTY) throw new InputError(`--${flag} needs a script, as in: irqsim lab FILE --${flag} ...`);
  return runScript("-", flags);
}

export function addLabCommand(program: Command): void {
  program
    .command("lab")
    .description("drive one interrupt line by hand, and see what Linux does")
    .argument("[file]", 'a script of lab commands, or "-" for standard input; without one, a prompt')
    .option("--case <name>", "run this case only")
    .option("--html <file>", "draw the case as a page that can be stepped through")
    .option("--json", "print the answers as one JSON object")
    .action(lab);
}
