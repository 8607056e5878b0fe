// The student's folder of exercises.
import { existsSync } from "node:fs";
import { join } from "node:path";
import { copyOut, writeEditorConfig } from "../init.ts";
import { type Lesson, lessonPath } from "./lessons.ts";

const DEFAULT_FOLDER = "irqsim-lessons";
const LEDGER = "ledger.ts";

/** A student may work from above the folder, in it, or in one of its exercises. */
export function findWorkbook(): string {
  return [".", ".."].find((folder) => existsSync(join(folder, LEDGER))) ?? DEFAULT_FOLDER;
}

export function driverPath(workbook: string, { name }: Lesson): string {
  return join(workbook, name, "driver.ts");
}

export function hasStarted(workbook: string, lesson: Lesson): boolean {
  return existsSync(driverPath(workbook, lesson));
}

/** Copies the files of an exercise that are missing, and never over one that is there. */
export async function handOut(workbook: string, { name }: Lesson): Promise<void> {
  for (const file of [LEDGER, join(name, "board.ts"), join(name, "driver.ts")]) {
    const target = join(workbook, file);
    if (!existsSync(target)) await copyOut(lessonPath(file), target);
  }
  await writeEditorConfig(workbook);
}
