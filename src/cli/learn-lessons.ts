// `irqsim learn`: the list, and a lesson from its explanation to its exercise.
import { createInterface } from "node:readline";
import { InputError } from "../host/errors.ts";
import { runDemo } from "../host/learn/demo.ts";
import { allLessons, findLesson, type Lesson } from "../host/learn/lessons.ts";
import { driverPath, findWorkbook, handOut, hasStarted, learnCommand } from "../host/learn/workbook.ts";
import { suggestedCommand } from "../host/shell.ts";
import { wrap } from "../report/text/fit.ts";
import type { LearnFlags } from "./learn.ts";
import { print, printJson, printStyled, terminalWidth } from "./output.ts";

const LETTERS = "abcdef";
const width = Math.min(terminalWidth() ?? 100, 100);

function printProse(markdown: string): void {
  for (const paragraph of markdown.split("\n\n")) {
    print(`${wrap(paragraph.replaceAll("\n", " ").replaceAll("`", ""), width).join("\n")}\n`);
  }
}

export function listLessons({ dir = findWorkbook(), json }: LearnFlags): void {
  const lessons = allLessons().map((lesson) => {
    return { lesson: lesson.number, name: lesson.name, title: lesson.title, started: hasStarted(dir, lesson) };
  });
  if (json) {
    printJson({ lessons });
    return;
  }
  printProse("Each lesson explains a little, asks for your prediction, shows the run, and gives you a driver to fix.");
  for (const { lesson, title, started } of lessons)
    print(`${String(lesson).padStart(4)}  ${title}${started ? "  (started)" : ""}`);
  const next = lessons.find(({ started }) => !started);
  print(next ? `\nNext: ${learnCommand(dir, next.lesson)}` : `\nGrade them all: ${learnCommand(dir, "check")}`);
}

function choiceOf(text: string, { choices }: Lesson): number {
  return [...LETTERS.slice(0, choices.length)].indexOf(text.trim().toLowerCase());
}

/** Gives -1 if the student skips the question. */
async function askForChoice(lesson: Lesson): Promise<number> {
  const prompt = `Your prediction (a to ${LETTERS[lesson.choices.length - 1]}, or Enter to skip): `;
  const reader = createInterface({ input: process.stdin, output: process.stdout, prompt });
  reader.on("SIGINT", () => process.exit(130)).prompt();
  let choice = -1;
  for await (const line of reader) {
    choice = choiceOf(line, lesson);
    if (choice >= 0 || line.trim() === "") break;
    reader.prompt();
  }
  reader.close();
  print("");
  return choice;
}

export async function teach(wanted: string, { dir, answer, json }: LearnFlags): Promise<void> {
  if (json) throw new InputError("A lesson asks a question, so it does not go with --json.");
  const lesson = findLesson(wanted);
  const workbook = dir ?? findWorkbook();
  let choice = answer === undefined ? -1 : choiceOf(answer, lesson);
  if (answer !== undefined && choice < 0)
    throw new InputError(`--answer takes a letter from a to ${LETTERS[lesson.choices.length - 1]}.`);

  printStyled(`Lesson ${lesson.number}: ${lesson.title}\n`, "heading");
  printProse(lesson.intro);
  printStyled("Predict", "heading");
  printProse(lesson.question);
  const choices = lesson.choices.map((text, i) => `  ${LETTERS[i]}) ${text.replaceAll("`", "")}`);
  print(`${choices.flatMap((line) => wrap(line, width, "     ")).join("\n")}\n`);
  if (answer === undefined && process.stdin.isTTY) choice = await askForChoice(lesson);

  printStyled("The run", "heading");
  print(`${(await runDemo(lesson, width - 2)).replace(/^(?=.)/gm, "  ")}\n`);
  if (choice === lesson.answer) printStyled(`Right: ${LETTERS[choice]}.`, "pass");
  else printStyled(`${choice < 0 ? "The" : "Not quite: the"} answer is ${LETTERS[lesson.answer]}.`, "heading");
  printProse(lesson.explanation);

  const kept = hasStarted(workbook, lesson);
  await handOut(workbook, lesson);
  printStyled("Exercise", "heading");
  printProse(lesson.exercise);
  print(`  Edit:    ${driverPath(workbook, lesson)}${kept ? "  (yours, unchanged)" : ""}`);
  print(`  Check:   ${learnCommand(workbook, "check", lesson.number)}`);
  print(`  Stuck?   ${suggestedCommand("learn", "hint", String(lesson.number))}`);
}

export function showHint(wanted: string, { json }: LearnFlags): void {
  const lesson = findLesson(wanted);
  if (json) {
    printJson({ lesson: lesson.number, hint: lesson.hint });
    return;
  }
  printProse(lesson.hint);
  print(`Still stuck? ${suggestedCommand("learn", "solution", String(lesson.number))}`);
}

export function showSolution(wanted: string, { json }: LearnFlags): void {
  const { number, solution } = findLesson(wanted);
  if (json) {
    printJson({ lesson: number, solution });
    return;
  }
  for (const hunk of solution) {
    for (const line of hunk.split("\n"))
      printStyled(line, line.startsWith("+") ? "pass" : line.startsWith("-") ? "fail" : "faint");
  }
  print('Add any new name to the import from "irqsim".');
}
