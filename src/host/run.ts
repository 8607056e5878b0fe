// `run`: stress in the parallel mode.
import { z } from "zod";
import type { LockStats } from "../check/lock-stats.ts";
import type { InterruptCounts } from "../report/interrupts.ts";
import { renderStory } from "../report/story.ts";
import type { Finding, Story } from "../report/types.ts";
import { InputError } from "./errors.ts";
import { checkOutputs, inputName } from "./files.ts";
import { buildImage, type Image } from "./image/image.ts";
import { Machine } from "./machine.ts";
import { callback, parseOptions, type ScenarioOptions, scenarioOptions, wholeNumber } from "./options.ts";
import { writePerfetto } from "./outputs.ts";
import { packagePath } from "./paths.ts";
import type * as program from "./programs/run.ts";
import { commonResult } from "./results.ts";
import { isWorkloadPath, resolveScenario, scenarioTitle } from "./scenarios.ts";
import { shellCommand } from "./shell.ts";
import { buildStory, locateFindings, publicFinding } from "./story.ts";
import { labelled, loadPlan } from "./workload/plans.ts";
import { intervalOption } from "./workload/workloads.ts";

/** How far a run has come. */
export type RunProgress = program.RunProgress;

/** The options of `run`. */
export interface RunOptions extends ScenarioOptions {
  /** Plays rounds for this long. The default is 2, unless `rounds` is given. */
  readonly seconds?: number;
  /** Plays this many rounds. */
  readonly rounds?: number;
  /** False turns the checkers off. Crashes, deadlocks and BUG_ON are still found. */
  readonly check?: boolean;
  /** Counts how each class of lock is used. It makes every lock slower. */
  readonly lockStats?: boolean;
  /** Writes a trace for Perfetto to this file. */
  readonly perfetto?: string;
  /** For a dump with two snapshots: the seconds between them. */
  readonly interval?: number;
  /** Called about ten times a second. */
  readonly onProgress?: (progress: RunProgress) => void;
}

/** What `run` found and counted. */
export interface RunResult {
  readonly verdict: "pass" | "fail";
  /** Spent in rounds, without the start of the workers. */
  readonly seconds: number;
  readonly rounds: number;
  /** What the CPUs are called. A dump's may have gaps. */
  readonly cpus: readonly number[];
  /** Handled, one number per CPU. */
  readonly interrupts: readonly number[];
  /** The same line by line, as /proc/interrupts has it. */
  readonly lines: readonly InterruptCounts[];
  /** With `lockStats`: every class of lock that was taken, the one waited for longest first. */
  readonly locks?: readonly LockStats[];
  readonly findings: readonly Finding[];
  /** Whether the signal ended the run early. */
  readonly cancelled: boolean;
  /** After a finding, its text report with each CPU's last events. */
  readonly report?: string;
  /** For a dump or a workload file: where the run differs from the real machine. */
  readonly notes?: readonly string[];
}

export const DEFAULT_SECONDS = 2;
const PROGRAM = "src/host/programs/run.ts";
const MAX_SECONDS = 1_000_000;
const TIMED_EVENTS = 200_000;

const SECONDS = `must be above 0 and at most ${MAX_SECONDS}`;
export const secondsOption = z
  .number({ error: SECONDS })
  .positive({ error: SECONDS })
  .max(MAX_SECONDS, { error: SECONDS })
  .optional();
const runOptions = {
  ...scenarioOptions,
  seconds: secondsOption,
  rounds: wholeNumber(1).optional(),
  check: z.boolean({ error: "must be true or false" }).optional(),
  lockStats: z.boolean({ error: "must be true or false" }).optional(),
  perfetto: z.string({ error: "must be a path" }).optional(),
  interval: intervalOption,
  onProgress: callback<RunOptions["onProgress"]>().optional(),
};

const line = z.object({
  irq: z.number(),
  counts: z.array(z.number()),
  chip: z.string(),
  hwirq: z.number().nullable(),
  trigger: z.string().nullable(),
  actions: z.array(z.string()),
});
const lockUse = z.object({
  lockClass: z.string(),
  acquisitions: z.number(),
  contentions: z.number(),
  waitNs: z.number(),
  maxWaitNs: z.number(),
  holdNs: z.number(),
  maxHoldNs: z.number(),
});
const runResult = z.object({
  ...commonResult,
  rounds: z.number(),
  cpus: z.array(z.number()),
  lines: z.array(line),
  locks: z.array(lockUse).optional(),
  cancelled: z.boolean(),
  report: z.string().optional(),
});

function exploreCommand(title: string, { set = {}, cpus, lock, threadirqs }: RunOptions): string {
  const flags = Object.entries(set).flatMap(([name, value]) => ["--set", `${name}=${value}`]);
  if (cpus !== undefined) flags.push("--cpus", String(cpus));
  if (lock !== undefined) flags.push("--lock", lock);
  if (threadirqs) flags.push("--threadirqs");
  return shellCommand(["irqsim", "explore", title, ...flags]);
}

/** `run` for an image of the program "src/host/programs/run.ts", with options that have been checked. */
export function runImage(image: Image, title: string, options: RunOptions, command?: string): Promise<RunResult> {
  const { set, cpus, lock, threadirqs, check, lockStats, rounds, perfetto, signal, onProgress } = options;
  const seconds = options.seconds ?? (rounds === undefined ? DEFAULT_SECONDS : undefined);
  const timedEvents = perfetto === undefined ? 0 : TIMED_EVENTS;
  const setup = { controlled: false, params: set, lock, check, lockStats, timedEvents, signal, onProgress };
  return Machine.with(image, setup, async (machine: Machine<typeof program>) => {
    const { trace, ...stress } = await machine.call("stress", { cpus, threadirqs, seconds, rounds });
    const findings = locateFindings(stress.findings, image, machine.locate);
    const failed = findings.length > 0;
    const story = trace && buildStory(trace, machine.locate, { title, ordered: false, findings, command });
    if (perfetto !== undefined) await writePerfetto(perfetto, story as Story);
    return runResult.parse({
      ...stress,
      cpus: [...stress.interrupts.keys()],
      verdict: failed ? "fail" : "pass",
      findings: findings.map(publicFinding),
      cancelled: signal?.aborted ?? false,
      ...(failed && { report: renderStory(story as Story, { cwd: process.cwd() }) }),
    });
  });
}

async function runWorkload(path: string, options: RunOptions): Promise<RunResult> {
  if (options.set !== undefined)
    throw new InputError("--set is for scenarios. A dump or a workload has no parameters.");
  const { plan, notes } = await loadPlan(path, options);
  const image = await buildImage({ program: PROGRAM, scenario: packagePath("src/workload/machine/stress.ts") });
  const result = await runImage(image, inputName(path), { ...options, set: { plan: JSON.stringify(plan) } });
  return { ...result, cpus: plan.cpuIds, lines: labelled(plan, result.lines), notes };
}

/**
 * Runs a scenario (a path, a file URL or a shipped name) on all its CPUs at once, round after round. Any other file, or
 * "-" for standard input, is taken as a copy of /proc/interrupts or a workload file, and its lines are fired.
 */
export async function run(scenario: string | URL, options: RunOptions = {}): Promise<RunResult> {
  const checked = parseOptions(runOptions, options);
  if (checked.seconds !== undefined && checked.rounds !== undefined)
    throw new InputError("Give seconds or rounds, not both.");
  const title = scenarioTitle(scenario);
  await checkOutputs({ perfetto: checked.perfetto }, [title]);
  if (isWorkloadPath(title)) return runWorkload(title, checked);
  const image = await buildImage({ program: PROGRAM, scenario: resolveScenario(scenario) });
  if (checked.interval !== undefined) throw new InputError("--interval is for dumps, not for scenarios.");
  return runImage(image, title, checked, exploreCommand(title, checked));
}
