// The student's folder of exercises.
import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { copyOut, writeEditorConfig } from "../init.ts";
import { suggestedCommand } from "../shell.ts";
import { type Lesson, lessonNames, lessonPath } from "./lessons.ts";

const DEFAULT_FOLDER = "irqsim-lessons";

/** A student may work from above the folder, in it, or in one of its exercises. */
export function findWorkbook(cwd = "."): string {
  const lessons = lessonNames();
  const holdsLessons = (folder: string): boolean => lessons.some((name) => existsSync(resolve(cwd, folder, name)));
  const started = [".", "..", DEFAULT_FOLDER].find(holdsLessons);
  return started ?? (basename(resolve(cwd)) === DEFAULT_FOLDER ? "." : DEFAULT_FOLDER);
}

/** An `irqsim learn` command for the student to type next, which works on this folder. */
export function learnCommand(workbook: string, ...words: (string | number)[]): string {
  const where = resolve(workbook) === resolve(findWorkbook()) ? [] : ["--dir", workbook];
  return suggestedCommand("learn", ...words.map(String), ...where);
}

export function driverPath(workbook: string, { name }: Lesson): string {
  return join(workbook, name, "driver.ts");
}

export function hasStarted(workbook: string, lesson: Lesson): boolean {
  return existsSync(driverPath(workbook, lesson));
}

/** Copies the files of an exercise that are missing, and never over one that is there. */
export async function handOut(workbook: string, { name }: Lesson): Promise<void> {
  for (const file of ["ledger.ts", join(name, "board.ts"), join(name, "driver.ts")]) {
    const target = join(workbook, file);
    if (!existsSync(target)) await copyOut(lessonPath(file), target);
  }
  await writeEditorConfig(workbook);
}
