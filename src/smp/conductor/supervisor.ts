// What the conductor does while a round runs: it keeps time, heeds the host, and stops a round that cannot end.
import { boot, config, mem } from "../../memory/boot.ts";
import { CANCELLED, DOORBELL, IN_DEVICE, WORKER_DIED } from "../../memory/layout.ts";
import { actorAt, kick, RESCHED } from "../actor.ts";
import { nextExpiry, now, ringNextAlarm } from "../clock.ts";
import type { RawFinding } from "../finding.ts";
import { whileLockedOut } from "../locks/raw.ts";
import { hasLockCycle, isAtRest, PollWatch } from "../parallel/rest.ts";
import { awaitAllSpare, poolIsGrowing, rouseAll } from "../pool.ts";
import { owesSlice } from "../sched/runqueue.ts";
import { round, roundStatus, Status, stopRound } from "../state.ts";
import { Patience, RESTING_TICK_MS, TICK_MS } from "./patience.ts";
import { describeMachine } from "./stall.ts";
import { describeHang, hangLimit, Watchdog } from "./watchdog.ts";

export interface Oversight {
  /** Parallel mode: when `timeIsUp()` turns true, on `boot.now()`. The round should end soon after. */
  readonly deadline?: number;
  /** Parallel mode: called on the conductor about every 10 ms, and less often while all rest. */
  readonly onTick?: () => void;
}

/** How long a round may last after its deadline, and how long in all without one. */
const GRACE_MS = 5000;
const LONGEST_ROUND_MS = 60_000;

let breakdown: RawFinding | undefined;

/** Why the machine cannot run another round, if it cannot. */
export function machineBreakdown(): RawFinding | undefined {
  return breakdown;
}

/** Whether the host has asked to stop, as on Ctrl-C. */
export function isCancelled(): boolean {
  return Atomics.load(mem, CANCELLED) !== 0;
}

export function workerDied(): boolean {
  return Atomics.load(mem, WORKER_DIED) !== 0;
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

  tick(plan: Oversight): void {
    if (!this.findsHang() && !config.controlled) this.tickParallel(plan);
  }

  findsHang(): boolean {
    const hung = this.watchdog.findHang();
    if (hung >= 0) breakDown(describeMachine("hang", describeHang(hung)));
    return hung >= 0;
  }

  private tickParallel(plan: Oversight): void {
    for (let cpu = 0; cpu < round.cpus; cpu++) {
      if (owesSlice(actorAt(cpu))) kick(cpu, RESCHED);
    }
    if (nextExpiry() !== Number.POSITIVE_INFINITY) this.polls.reset();
    if (hasLockCycle() || this.polls.isEndless()) stopRound(Status.stalled);
    if (poolIsGrowing()) {
      this.overtime = undefined;
    } else if (plan.deadline === undefined || boot.now() > plan.deadline) {
      this.overtime ??= new Patience(boot, RESTING_TICK_MS);
      if (this.overtime.exceeds(overtimeLimit(plan))) stopRound(Status.overran);
    }
    plan.onTick?.();
  }
}

export function overtimeLimit(plan: Oversight): number {
  return plan.deadline === undefined ? LONGEST_ROUND_MS : GRACE_MS + hangLimit();
}

export function supervise(plan: Oversight): void {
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
      supervisor.tick(plan);
      nextTick = boot.now() + TICK_MS;
    }
    heedHost();
    if (roundStatus() !== Status.running) return;
    Atomics.wait(mem, DOORBELL, rung, quiet);
  }
}

export function awaitUnwinding(): void {
  let patience: Patience | undefined;
  rouseAll();
  while (breakdown === undefined && !awaitAllSpare(TICK_MS)) {
    if (patience === undefined || (poolIsGrowing() && !isCancelled())) patience = new Patience(boot);
    if (workerDied() || patience.exceeds(isCancelled() ? 10 * TICK_MS : hangLimit())) {
      breakdown = describeMachine("hang", "The round is over, but some code runs on and never reaches a checkpoint.");
    }
  }
}
