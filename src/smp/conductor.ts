// The conductor is the one worker that runs no simulated code. It begins and ends rounds, and watches over them.
import { boot, config, mem } from "../memory/boot.ts";
import { firstCpus } from "../memory/cpumask.ts";
import { resetGlobals } from "../memory/globals.ts";
import { resetHeap } from "../memory/heap.ts";
import { CANCELLED, DOORBELL, IN_DEVICE, WORKER_DIED } from "../memory/layout.ts";
import { actorAt, JITTER, kick, RESCHED, resetActor } from "./actor.ts";
import { type Chooser, Move, makeMove } from "./choice.ts";
import { nextExpiry, now, ringNextAlarm, startClock } from "./clock.ts";
import { setGoing } from "./controlled.ts";
import { absorb, findings, type RawFinding } from "./finding.ts";
import { stepCount } from "./moves.ts";
import { Patience, RESTING_TICK_MS, TICK_MS } from "./patience.ts";
import { ANY_WORKER, awaitAllSpare, growPool, handOver, poolIsGrowing, rouseAll } from "./pool.ts";
import { whileLockedOut } from "./rawlock.ts";
import { hasLockCycle, isAtRest, PollWatch } from "./rest.ts";
import { owesSlice } from "./runqueue.ts";
import { self } from "./self.ts";
import { describeMachine, describeStall } from "./stall.ts";
import { type Director, round, roundStatus, Status, stopRound } from "./state.ts";
import { traceLength } from "./trace.ts";
import { describeHang, hangLimit, Watchdog } from "./watchdog.ts";

export interface RoundPlan {
  readonly cpus: number;
  readonly hardwareActors: number;
  /** Force handlers into threads, as Linux's boot option does. */
  readonly threadirqs: boolean;
  /** A symbol. It is first called on the empty machine, and starts the first task. */
  readonly director: Director;
  /** False stops time: no alarm fires. */
  readonly clockRuns?: boolean;
  /** What `get_random_u32()` starts from. */
  readonly seed?: number;

  /** Parallel mode: when `timeIsUp()` turns true, on `boot.now()`. The round should end soon after. */
  readonly deadline?: number;
  /** Parallel mode: delay some of each actor's first checkpoints. */
  readonly jitter?: boolean;
  /** Parallel mode: called on the conductor about every 10 ms, and less often while all rest. */
  readonly onTick?: () => void;

  /** Controlled mode: a symbol. Without one, every decision is the usual one. */
  readonly chooser?: Chooser;
  /** Controlled mode: a round with more steps is a livelock. */
  readonly maxSteps?: number;
  /** Controlled mode: record call stacks for this many events. Each costs microseconds. */
  readonly locate?: number;
  /** Controlled mode: and for as many again from this event on. */
  readonly locateAgain?: number;
}

export interface RoundResult {
  readonly status: Status;
  readonly findings: RawFinding[];
}

export const DEFAULT_MAX_STEPS = 250_000;
const JITTERED_CHECKPOINTS = 200;
/** How long a round may last after its deadline, and how long in all without one. */
const GRACE_MS = 5000;
const LONGEST_ROUND_MS = 60_000;

let plan: RoundPlan;
let breakdown: RawFinding | undefined;

/** Whether the host has asked to stop, as on Ctrl-C. */
export function isCancelled(): boolean {
  return Atomics.load(mem, CANCELLED) !== 0;
}

function workerDied(): boolean {
  return Atomics.load(mem, WORKER_DIED) !== 0;
}

/** Starts the workers that rounds with this many actors need at least, so that no round's time includes their loading. */
export function prepareWorkers(actors: number): void {
  growPool(config.controlled ? 1 : actors, () => isCancelled() || workerDied());
  // Each worker compiles for itself, which pays only while it has a core to itself.
  boot.inlineDeeply(!config.controlled && actors <= config.hostCores);
}

/** Wipes the machine. The caller may then set up globals, before `settle`. */
export function beginRound(next: RoundPlan): void {
  if (breakdown !== undefined) throw new Error("The machine is broken and cannot run another round");
  plan = next;
  resetHeap();
  resetGlobals();
  round.status = Status.paused;
  round.cpus = plan.cpus;
  round.actors = plan.cpus + plan.hardwareActors;
  round.online = firstCpus(plan.cpus);
  round.threadirqs = plan.threadirqs;
  round.director = plan.director;
  round.clockRuns = plan.clockRuns ?? true;
  round.seed = plan.seed ?? 0;
  round.deadline = plan.deadline ?? Number.POSITIVE_INFINITY;
  round.chooser = plan.chooser ?? null;
  round.maxSteps = plan.maxSteps ?? DEFAULT_MAX_STEPS;
  round.locateUntil = plan.locate ?? 0;
  round.locateAgain = plan.locateAgain ?? 0;
  for (let index = 0; index < round.actors; index++) resetActor(index);
  startClock();
}

function launchActors(): void {
  round.director();
  for (let index = 0; index < round.actors; index++) {
    if (plan.jitter) {
      actorAt(index).jitters = JITTERED_CHECKPOINTS;
      kick(index, JITTER);
    }
    handOver(ANY_WORKER, makeMove(Move.run, index));
  }
}

function underHostWatch<T>(act: () => T): T {
  mem[IN_DEVICE]++;
  try {
    return act();
  } finally {
    mem[IN_DEVICE]++;
  }
}

/** Parallel mode: fires alarms and asks the director at rest. Returns how long nothing needs doing. */
function keepTime(): number {
  const untilAlarm = (longest: number): number => Math.min(longest, (nextExpiry() - now()) / 1e6);
  const ring = (limit: number): boolean => underHostWatch(() => ringNextAlarm(limit));
  // One look at the clock, or a timer with a short period would always be due, and nothing else would get done.
  const time = now();
  while (ring(time) && roundStatus() === Status.running);
  while (roundStatus() === Status.running && isAtRest()) {
    // With every task ended, nobody can tell that the clock skips to the timers that are left.
    if (round.foreground === 0 && ring(Number.POSITIVE_INFINITY)) continue;
    if (nextExpiry() !== Number.POSITIVE_INFINITY) return untilAlarm(RESTING_TICK_MS);
    const status = underHostWatch(round.director);
    if (status !== Status.running) stopRound(status);
  }
  return untilAlarm(TICK_MS);
}

function breakDown(finding: RawFinding): void {
  stopRound(Status.broken);
  breakdown = finding;
}

function heedHost(): void {
  if (workerDied())
    breakDown(describeMachine("exception", "A worker thread died, or could not start, perhaps for lack of memory."));
  if (isCancelled()) stopRound(Status.abandoned);
}

/** What the conductor checks on every tick of a long round. */
class Supervisor {
  private readonly watchdog = new Watchdog();
  private readonly polls = new PollWatch();
  private overtime: Patience | undefined;

  tick(): void {
    if (!this.findsHang() && !config.controlled) this.tickParallel();
  }

  findsHang(): boolean {
    const hung = this.watchdog.findHang();
    if (hung >= 0) breakDown(describeMachine("hang", describeHang(hung)));
    return hung >= 0;
  }

  private tickParallel(): void {
    for (let cpu = 0; cpu < round.cpus; cpu++) {
      if (owesSlice(actorAt(cpu))) kick(cpu, RESCHED);
    }
    if (nextExpiry() !== Number.POSITIVE_INFINITY) this.polls.reset();
    if (hasLockCycle() || this.polls.isEndless()) stopRound(Status.stalled);
    if (poolIsGrowing()) {
      this.overtime = undefined;
    } else if (plan.deadline === undefined || boot.now() > plan.deadline) {
      this.overtime ??= new Patience(boot, RESTING_TICK_MS);
      if (this.overtime.exceeds(overtimeLimit())) stopRound(Status.overran);
    }
    plan.onTick?.();
  }
}

function overtimeLimit(): number {
  return plan.deadline === undefined ? LONGEST_ROUND_MS : GRACE_MS + hangLimit();
}

function supervise(): void {
  let supervisor: Supervisor | undefined;
  let nextTick = boot.now() + TICK_MS;
  whileLockedOut(() => {
    // Whoever holds the lock is at fault, not the device that waits for it.
    mem[IN_DEVICE] += 2;
    supervisor ??= new Supervisor();
    if (!supervisor.findsHang()) heedHost();
  });
  for (;;) {
    const rung = Atomics.load(mem, DOORBELL);
    const quiet = config.controlled ? TICK_MS : keepTime();
    if (boot.now() >= nextTick && roundStatus() === Status.running) {
      supervisor ??= new Supervisor();
      supervisor.tick();
      nextTick = boot.now() + TICK_MS;
    }
    heedHost();
    if (roundStatus() !== Status.running) return;
    Atomics.wait(mem, DOORBELL, rung, quiet);
  }
}

/** Lets the round run until it pauses, which only the controlled mode can, or is over. */
export function settle(): Status {
  if (roundStatus() !== Status.paused) return roundStatus();
  round.status = Status.running;
  try {
    if (config.controlled) setGoing();
    else launchActors();
    supervise();
  } catch (error) {
    // The director, the chooser or an alarm ended the round from this thread.
    absorb(error);
    self.context = self.inDevice = 0;
  }
  return roundStatus();
}

function awaitUnwinding(): void {
  let patience: Patience | undefined;
  rouseAll();
  while (breakdown === undefined && !awaitAllSpare(TICK_MS)) {
    if (patience === undefined || (poolIsGrowing() && !isCancelled())) patience = new Patience(boot);
    if (workerDied() || patience.exceeds(isCancelled() ? 10 * TICK_MS : hangLimit())) {
      breakdown = describeMachine("hang", "The round is over, but some code runs on and never reaches a checkpoint.");
    }
  }
}

function describeOverrun(): RawFinding {
  const seconds = Math.round(overtimeLimit() / 1000);
  const limit = config.controlled
    ? `within ${stepCount() - 1} steps`
    : plan.deadline === undefined
      ? `within ${seconds} s (--seconds allows longer)`
      : `within ${seconds} s of the time limit`;
  return describeMachine("livelock", `Livelock: the machine keeps running, but the round does not end ${limit}.`);
}

/** Empties every stack. Memory stays as the round left it, until the next one begins. */
export function endRound(): RoundResult {
  if (roundStatus() === Status.paused) round.status = Status.running;
  stopRound(Status.abandoned);
  awaitUnwinding();
  const status = roundStatus();
  const found = findings();
  const at = config.controlled ? traceLength() : undefined;
  if (status === Status.stalled) found.push({ ...describeStall(), at });
  if (status === Status.overran) found.push({ ...describeOverrun(), at });
  if (breakdown === undefined) return { status, findings: found };
  if (!isCancelled()) found.push({ ...breakdown, at });
  return { status: Status.broken, findings: found };
}
