// The parallel mode: every actor has a worker, and all run at once.
import { boot, mem } from "../../memory/boot.ts";
import {
  acknowledge,
  actorAt,
  isStuckSpinning,
  JITTER,
  PING,
  RESCHED,
  ROUND_OVER,
  SOURCES,
  waitSeqOf,
} from "../actor.ts";
import { Move, makeMove } from "../controlled/choice.ts";
import { accepted, takeInterrupt } from "../interrupt.ts";
import type { Mode } from "../mode.ts";
import { ANY_WORKER, awaitTurn, handOver, spinningPays } from "../pool.ts";
import { runTask } from "../sched/dispatch.ts";
import { leaveIfOutranked, owesSlice, takeNext } from "../sched/runqueue.ts";
import type { Task } from "../sched/task.ts";
import { self } from "../self.ts";
import { ringDoorbell, round, UNWIND } from "../state.ts";
import { emit } from "../trace/events.ts";
import { Op } from "../trace/ops.ts";
import { napOn } from "./nappers.ts";

const SPINS_BEFORE_SLEEP = 2000;
const FIRST_NAP_MS = 0.02;
const LONGEST_NAP_MS = 2;
const RELAXES_PER_NAP = 64;
/** One checkpoint in this many is delayed, while the actor has jitter left. */
const JITTER_ODDS = 8;

function attend(): void {
  for (;;) {
    const bits = mem[self.attention];
    if (bits & ROUND_OVER) throw UNWIND;
    if (bits & PING) acknowledge(self.actor, PING);
    if (self.inDevice > 0) return;
    const wanted = bits & accepted();
    if (wanted & SOURCES) takeInterrupt();
    else if (wanted & RESCHED) preempt();
    else if ((bits & JITTER) === 0 || !jitter()) return;
  }
}

/** Returns whether it delayed. A nap also lets the other CPUs run on a host with one core. */
function jitter(): boolean {
  if (--actorAt(self.actor).jitters <= 0) acknowledge(self.actor, JITTER);
  if (Math.random() * JITTER_ODDS >= 1) return false;
  nap(FIRST_NAP_MS);
  return true;
}

/** Sleeps on the host. Nobody notifies word 0. */
function nap(ms: number): void {
  Atomics.wait(mem, 0, 0, ms);
}

function preempt(): void {
  const task = self.task as Task;
  if (!leaveIfOutranked(task)) return;
  emit(Op.taskPreempt, task.$addr, 0);
  switchOut();
}

function passTo(worker: number): void {
  actorAt(self.actor).worker = 0;
  handOver(worker, makeMove(Move.run, self.actor));
}

function switchOut(): void {
  passTo(takeNext(self.actor, 0)?.worker ?? ANY_WORKER);
  awaitTurn();
  emit(Op.taskResume, (self.task as Task).$addr, 0);
}

function drive(): void {
  for (;;) {
    // The worker that had this actor may have taken a task for it already.
    let task: Task | null = actorAt(self.actor).current;
    if (task === null) {
      attend();
      task = takeNext(self.actor, 0);
    }
    if (task === null) {
      idle();
    } else if (task.worker === 0) {
      runTask(task);
    } else {
      passTo(task.worker);
      return;
    }
  }
}

/** While its sequence number is odd, an actor changes nothing. That lets the conductor prove that all are at rest. */
function beginWait(accepts: number): void {
  actorAt(self.actor).accepts = accepts;
  Atomics.add(mem, waitSeqOf(self.actor), 1);
}

function endWait(): void {
  Atomics.add(mem, waitSeqOf(self.actor), 1);
}

function allWait(): boolean {
  for (let index = 0; index < round.actors; index++) {
    if ((Atomics.load(mem, waitSeqOf(index)) & 1) === 0) return false;
  }
  return true;
}

function idle(): void {
  const rouses = SOURCES | RESCHED | ROUND_OVER;
  for (let spin = spinningPays() ? SPINS_BEFORE_SLEEP : 0; spin > 0; spin--) {
    if (Atomics.load(mem, self.attention) & rouses) return;
  }
  beginWait(SOURCES | RESCHED);
  if (allWait()) ringDoorbell();
  for (let bits = Atomics.load(mem, self.attention); (bits & rouses) === 0; bits = Atomics.load(mem, self.attention)) {
    Atomics.wait(mem, self.attention, bits);
  }
  endWait();
}

function spin(): void {
  const actor = actorAt(self.actor);
  const addr = actor.spinAddr;
  const rouses = accepted() | ROUND_OVER;
  const seen = Atomics.load(mem, addr);
  const waits = (): boolean => Atomics.load(mem, addr) === seen && (Atomics.load(mem, self.attention) & rouses) === 0;
  if ((seen & actor.spinMask) === actor.spinValue) {
    for (let turn = spinningPays() ? SPINS_BEFORE_SLEEP : 0; turn > 0 && waits(); ) turn--;
    beginWait(accepted());
    // Only lock words are notified. For the others, and for interrupts, the naps stay short.
    for (let ms = FIRST_NAP_MS; waits(); ms = Math.min(2 * ms, LONGEST_NAP_MS)) napOn(addr, seen, ms);
    endWait();
  }
  // A report on a stalled round needs to see what the actor waited for.
  if (mem[self.attention] & ROUND_OVER && isStuckSpinning(actor)) throw UNWIND;
  actor.spinAddr = 0;
  attend();
}

function relax(ns: number): void {
  const actor = actorAt(self.actor);
  actor.spins = ++self.spins;
  actor.context = self.context;
  if (ns > 0) {
    const end = boot.now() + ns / 1e6;
    do attend();
    while (boot.now() < end);
  }
  if (self.spins % RELAXES_PER_NAP === 0) {
    if (accepted() & RESCHED && owesSlice(actor)) preempt();
    else nap(FIRST_NAP_MS);
  }
  if (mem[self.attention] !== 0) attend();
}

export const parallel: Mode = {
  attend,
  spin,
  relax,
  switchOut,
  drive,
  choose: (count) => Math.floor(Math.random() * count),
};
