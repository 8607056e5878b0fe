// `irqsim learn check`: grades for a student to read, or for a teacher's script.
import { InputError } from "../host/errors.ts";
import { type Grade, grade } from "../host/learn/grade.ts";
import { allLessons, findLesson } from "../host/learn/lessons.ts";
import { findWorkbook, hasStarted, learnCommand } from "../host/learn/workbook.ts";
import { count } from "../report/text/count.ts";
import type { LearnFlags } from "./learn.ts";
import { print, printError, printJson, printStyled, showProgress, terminalWidth } from "./output.ts";

const STATUS = { pass: 0, fail: 1, error: 2, missing: 2 } as const;

function printGrade({ name, verdict, schedules, findings, report }: Grade, inFull: boolean): void {
  if (verdict === "error" || verdict === "missing") printError(report);
  else if (inFull) print(`${report}\n`);
  const detail = verdict === "pass" ? `no finding in ${count(schedules, "schedule")}` : findings[0]?.kind;
  printStyled(`${verdict.toUpperCase()}  ${name}${detail ? `: ${detail}` : ""}`, verdict === "pass" ? "pass" : "fail");
}

export async function check(
  wanted: readonly string[],
  { dir: workbook = findWorkbook(), json }: LearnFlags,
): Promise<void> {
  const all = allLessons();
  const named = new Map(wanted.map(findLesson).map((lesson) => [lesson.name, lesson]));
  const lessons = named.size > 0 ? [...named.values()] : all.filter((lesson) => hasStarted(workbook, lesson));
  if (lessons.length === 0)
    throw new InputError(`There is no exercise in ${workbook}. Start with: ${learnCommand(workbook, 1)}`);
  const grades: Grade[] = [];
  for (const lesson of lessons) {
    showProgress(`Exploring ${lesson.name}`);
    const graded = await grade(workbook, lesson, { width: json ? undefined : terminalWidth() });
    showProgress("");
    grades.push(graded);
    if (!json) printGrade(graded, lessons.length === 1);
  }
  process.exitCode = Math.max(...grades.map(({ verdict }) => STATUS[verdict]));

  const failed = grades.find(({ verdict }) => verdict !== "pass");
  const passed = grades.filter(({ verdict }) => verdict === "pass").length;
  const next = all.find(({ number }) => number > (grades.at(-1) as Grade).lesson);
  if (json) printJson({ verdict: failed ? "fail" : "pass", passed, total: all.length, lessons: grades });
  else if (failed && lessons.length > 1) print(`\nSee why: ${learnCommand(workbook, "check", failed.lesson)}`);
  else if (!failed && next) print(`\nNext: ${learnCommand(workbook, next.number)}`);
}
