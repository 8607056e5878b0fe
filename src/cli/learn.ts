import type { Command } from "commander";

export interface LearnFlags {
  readonly dir?: string;
  readonly json?: boolean;
  readonly answer?: string;
}

export function addLearnCommand(program: Command): void {
  const lessons = (): Promise<typeof import("./learn-lessons.ts")> => import("./learn-lessons.ts");
  const learn = program
    .command("learn")
    .description("lessons on interrupts, each with a faulty driver to fix")
    .argument("[lesson]", "a lesson's number or name; without one, they are listed")
    .option("--dir <folder>", "the student's folder (default: irqsim-lessons)")
    .option("--answer <letter>", "answer the lesson's question, in place of being asked")
    .option("--json", "print the list, the grades, a hint or a solution as JSON")
    .action(async (lesson: string | undefined, flags: LearnFlags) => {
      if (lesson === undefined) (await lessons()).listLessons(flags);
      else await (await lessons()).teach(lesson, flags);
    });
  learn
    .command("check")
    .description("grade exercises by exploring them; without a lesson, all that were started")
    .argument("[lessons...]")
    .action(async (wanted: string[]) => (await import("./learn-check.ts")).check(wanted, learn.opts()));
  learn
    .command("hint")
    .description("get a hint for an exercise")
    .argument("<lesson>")
    .action(async (lesson: string) => (await lessons()).showHint(lesson, learn.opts()));
  learn
    .command("solution")
    .description("see a solution, as changes to the driver")
    .argument("<lesson>")
    .action(async (lesson: string) => (await lessons()).showSolution(lesson, learn.opts()));
  learn.configureHelp({ showGlobalOptions: true });
}
