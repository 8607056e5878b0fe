// `irqsim lab` without a file. On a pipe it repeats each command, so that the output is a transcript.
import { createInterface } from "node:readline";
import { InputError } from "../host/errors.ts";
import { Lab, readStatement, UNNAMED } from "../host/lab.ts";
import { complete, helpLines } from "../lab/help.ts";
import { answerLines } from "../lab/transcript.ts";
import { print, printError, printStyled } from "./output.ts";

const PROMPT = "lab> ";
const HISTORY = 1000;
const terminal = Boolean(process.stdin.isTTY);

/** A mistake at a terminal is only a step on the way. On a pipe it is bad input. */
function complain(message: string, line: number): void {
  if (terminal) {
    printStyled(`  ${message}`, "fail");
    return;
  }
  printError(`standard input:${line}: ${message}`);
  process.exitCode ??= 2;
}

function showState({ state }: Lab): void {
  const lines = state && answerLines({ events: {}, warnings: 0, waiting: [], state }, undefined);
  print(lines?.join("\n") ?? "  There is no line yet.");
}

async function obey(lab: Lab, text: string, line: number): Promise<void> {
  const statement = readStatement(text);
  if (statement === undefined) {
    if (terminal) printStyled("  Skipped: an indented line is taken for an answer in a pasted transcript.", "faint");
    return;
  }
  if (!terminal) print(statement.text);
  if (statement.kind === "case") await lab.begin(statement.heading);
  if (statement.kind !== "command") return;
  const [{ answer, lines }] = await lab.run([statement.command]);
  if (lines.length > 0 && !(terminal && "refused" in answer)) print(lines.join("\n"));
  if ("refused" in answer) complain(answer.refused, line);
  else if (answer.crash !== undefined && !terminal) process.exitCode ??= 1;
}

/** Returns false to leave. */
async function respond(lab: Lab, text: string, line: number): Promise<boolean> {
  if (!terminal && text.includes("\0")) {
    complain("This is not text in UTF-8. For a script in UTF-16, run: irqsim lab -", line);
    return false;
  }
  const [first, ...rest] = text.trimEnd().split(/\s+/);
  if (first === "quit" || first === "exit") return false;
  try {
    if (first === "help" || first === "?") print(helpLines(rest.at(-1)).join("\n"));
    else if (first === "state") showState(lab);
    else await obey(lab, text, line);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    complain(error.message, line);
  }
  return true;
}

async function converse(lab: Lab): Promise<void> {
  await lab.begin(UNNAMED);
  if (terminal) print('The irqsim lab. "help" shows how to begin, Tab completes, Ctrl-D leaves.');
  const output = terminal ? process.stdout : undefined;
  const options = { prompt: PROMPT, completer: complete, historySize: HISTORY, crlfDelay: Number.POSITIVE_INFINITY };
  const reader = createInterface({ input: process.stdin, output, ...options });
  let open = terminal;
  reader.on("close", () => {
    if (open) print("");
    open = false;
  });
  // Ctrl-C drops a half-typed line, and on an empty one leaves.
  reader.on("SIGINT", () => {
    if (reader.line === "") return reader.close();
    reader.write(null, { ctrl: true, name: "e" });
    reader.write(null, { ctrl: true, name: "u" });
  });
  let line = 0;
  let typed = 0;
  let pasted = false;
  reader.on("line", () => typed++);
  if (open) reader.prompt();
  for await (const text of reader) {
    // Pasted commands are echoed all at once, so each is repeated above its own answer.
    pasted ||= typed > line + 1;
    if (terminal && pasted && !/^\s/.test(text)) print(PROMPT + text);
    if (!(await respond(lab, line++ === 0 ? text.replace(/^\ufeff/, "") : text, line))) break;
    pasted = typed > line;
    if (open && !pasted) reader.prompt();
  }
  open = false;
  reader.close();
}

export function labPrompt(): Promise<void> {
  return Lab.with(converse);
}
