// The pool of worker threads. A worker is a stack: it runs an actor, or holds a task that is off its CPU, or is spare.
// Workers hand actors to each other through mailboxes.
import { boot, config, mem } from "../memory/boot.ts";
import { futexLock, futexUnlock } from "../memory/futex.ts";
import { MAX_CPUS, WORDS_PER_LINE } from "../memory/layout.ts";
import { persistentWords } from "../memory/statics.ts";
import { actorAt, attentionOf, MAX_ACTORS } from "./actor.ts";
import { makeContext } from "./context.ts";
import { subjectOf } from "./controlled/choice.ts";
import { fail } from "./finding.ts";
import { self } from "./self.ts";
import { round, unwindIfOver } from "./state.ts";
import { traceActor } from "./trace/trace.ts";

/** Tasks that may be off their CPU at once, beside two for each CPU. Each keeps a worker. */
const SLEEPERS = 64;
const MAX_WORKERS = MAX_ACTORS + 2 * MAX_CPUS + SLEEPERS;
const SPINS_BEFORE_SLEEP = 1000;

const lock = persistentWords(5);
const firstSpare = lock + 1;
const spawned = lock + 2;
const booted = lock + 3;
const handOvers = lock + 4;
const busy = persistentWords(1);

const slots = persistentWords((MAX_WORKERS + 1) * 2 * WORDS_PER_LINE);
// A worker has two mailboxes, since the end of a round may overtake a turn. As work, it would free the worker twice.
/** For a spare worker, which counts as busy until it has answered. */
const WORK = 0;
/** For one with simulated code on its stack. */
const TURN = 1;
const ASLEEP = 2;
const NEXT_SPARE = 3;
const IN_USE = 4;

/** To `handOver`: any empty stack will do. */
export const ANY_WORKER = 0;

const EMPTY = 0;
const LOOK_UP = -1;

function slotOf(worker: number): number {
  return slots + worker * 2 * WORDS_PER_LINE;
}

function pushSpare(worker: number): void {
  const slot = slotOf(worker);
  futexLock(lock);
  mem[slot + NEXT_SPARE] = mem[firstSpare];
  mem[slot + IN_USE] = 0;
  mem[firstSpare] = worker;
  futexUnlock(lock);
}

function spawn(): number {
  const worker = Atomics.add(mem, spawned, 1) + 1;
  boot.spawn(worker);
  return worker;
}

/** Starts workers until there are `count`, and waits until they have loaded the image or `giveUp` says so. */
export function growPool(count: number, giveUp: () => boolean): void {
  while (mem[spawned] < count) pushSpare(spawn());
  for (let ready = Atomics.load(mem, booted); ready < count && !giveUp(); ready = Atomics.load(mem, booted)) {
    Atomics.wait(mem, booted, ready, 50);
  }
}

/** Whether a worker that has been asked for is still to come. Waiting for it is no fault of the scenario. */
export function poolIsGrowing(): boolean {
  return Atomics.load(mem, booted) < Atomics.load(mem, spawned);
}

export function joinPool(worker: number): void {
  self.worker = worker;
  self.attention = 0;
  Atomics.add(mem, booted, 1);
  Atomics.notify(mem, booted);
}

/** Takes a spare worker, or asks for a new one, which will find its mail when it has loaded. */
function claimSpare(): number {
  const sleepers = SLEEPERS + 2 * round.cpus;
  if (Atomics.load(mem, busy) >= round.actors + sleepers) {
    fail("exception", `More than ${sleepers} tasks sleep at once. Each needs a worker thread, so this is the limit.`);
  }
  Atomics.add(mem, busy, 1);
  futexLock(lock);
  let worker = mem[firstSpare];
  if (worker !== 0) mem[firstSpare] = mem[slotOf(worker) + NEXT_SPARE];
  futexUnlock(lock);
  worker ||= spawn();
  Atomics.store(mem, slotOf(worker) + IN_USE, 1);
  return worker;
}

/** Returns this worker, whose stack is empty, to the pool. */
export function becomeSpare(): void {
  Object.assign(self, { actor: -1, attention: 0, context: 0, task: null, irqsOff: false, preempt: 0, inDevice: 0 });
  self.marked = false;
  self.locksHeld = 0;
  pushSpare(self.worker);
  if (Atomics.sub(mem, busy, 1) === 1) Atomics.notify(mem, busy);
}

/** Lets `worker` make this move. */
export function handOver(worker: number, move: number): void {
  const slot = slotOf(worker === ANY_WORKER ? claimSpare() : worker);
  const mailbox = slot + (worker === ANY_WORKER ? WORK : TURN);
  if (config.controlled) {
    mem[handOvers]++;
    round.running = 0;
  }
  Atomics.store(mem, mailbox, move + 1);
  if (Atomics.load(mem, slot + ASLEEP) !== 0) Atomics.notify(mem, mailbox);
}

/** Controlled mode: how many hand-overs this machine has made. */
export function handOverCount(): number {
  return mem[handOvers] >>> 0;
}

/** Whether a short spin is likely to beat a sleep: only while no runnable worker needs this core. */
export function spinningPays(): boolean {
  return config.controlled ? config.hostCores > 1 : round.actors <= config.hostCores;
}

function takeMail(box: number): number {
  const slot = slotOf(self.worker);
  for (let spin = spinningPays() ? SPINS_BEFORE_SLEEP : 0; spin > 0 && Atomics.load(mem, slot + box) === EMPTY; )
    spin--;
  if (Atomics.load(mem, slot + box) === EMPTY) {
    Atomics.store(mem, slot + ASLEEP, 1);
    Atomics.wait(mem, slot + box, EMPTY);
    Atomics.store(mem, slot + ASLEEP, 0);
  }
  return Atomics.exchange(mem, slot + box, EMPTY);
}

/** Waits, as a spare worker, for a move to make. */
export function awaitWork(): number {
  let mail = EMPTY;
  while (mail === EMPTY) mail = takeMail(WORK);
  Atomics.store(mem, slotOf(self.worker) + TURN, EMPTY);
  return mail - 1;
}

/** Waits with simulated code on the stack, until it may go on or must unwind. */
export function awaitTurn(): number {
  for (;;) {
    unwindIfOver();
    const mail = takeMail(TURN);
    if (mail <= 0) continue;
    unwindIfOver();
    occupy(subjectOf(mail - 1));
    return mail - 1;
  }
}

/** Makes this worker the one that runs an actor. */
export function occupy(index: number): void {
  actorAt(index).worker = self.worker;
  if (config.controlled) round.running = index + 1;
  if (self.actor === index) return;
  self.actor = index;
  self.attention = attentionOf(index);
  // Only task-level code changes CPUs.
  self.context = makeContext(index, self.task);
  traceActor(index);
}

/** Makes every waiting worker notice that the round is over. */
export function rouseAll(): void {
  for (let worker = 1; worker <= mem[spawned]; worker++) {
    const slot = slotOf(worker);
    if (Atomics.load(mem, slot + IN_USE) === 0) continue;
    Atomics.store(mem, slot + TURN, LOOK_UP);
    Atomics.notify(mem, slot + TURN);
  }
}

/** Waits up to `ms` for every worker to be spare, and says whether they are. */
export function awaitAllSpare(ms: number): boolean {
  const left = Atomics.load(mem, busy);
  if (left !== 0) Atomics.wait(mem, busy, left, ms);
  return Atomics.load(mem, busy) === 0;
}
