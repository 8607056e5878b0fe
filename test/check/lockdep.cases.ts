import {
  array,
  cpumask_of,
  kzalloc,
  lockdep_set_subclass,
  msleep,
  mutex_lock_nested,
  mutex_t,
  mutex_trylock,
  mutex_unlock,
  onCpu,
  onEachCpu,
  shared,
  spin_lock,
  spin_lock_bh,
  spin_lock_irq,
  spin_lock_nested,
  spin_trylock,
  spin_unlock,
  spin_unlock_bh,
  spin_unlock_irq,
  spinlock_t,
  struct,
} from "irqsim";
import { migrateSelf } from "../../src/smp/sched/sleep.ts";
import { fails, passes } from "../support/case.ts";
import { inHardirq, inNmi, inSoftirq, locked, lockedIrqsave, mutexed } from "./contexts.ts";

const s = shared("s", {
  a: spinlock_t,
  b: spinlock_t,
  c: spinlock_t,
  m: mutex_t,
  n: mutex_t,
  row: array(spinlock_t, 2),
});
const Queue = struct("queue", { lock: spinlock_t, mutex: mutex_t });

function tried(lock, body?) {
  if (!spin_trylock(lock)) return;
  body?.();
  spin_unlock(lock);
}

const irqTakesA = inHardirq(() => locked(s.a));
const irqTriesA = inHardirq(() => tried(s.a));
const nmiTakesA = inNmi(() => locked(s.a));
const nmiTriesA = inNmi(() => tried(s.a));
const softirqTakesA = inSoftirq(() => locked(s.a));

const inTurn = (...moves) => ({ setup: () => moves.forEach((move) => void move()) });

export const cases = {
  "a cycle names both sides": fails(
    "lock-order",
    /^Task check on CPU0 takes s\.a while it holds s\.b, but task ab on CPU1 takes s\.b while it holds s\.a: this can deadlock\.$/,
    { tasks: { ab: onCpu(1, () => locked(s.a, () => locked(s.b))) }, check: () => locked(s.b, () => locked(s.a)) },
  ),
  "a longer cycle names every lock": fails(
    "lock-order",
    /the cycle s\.c -> s\.a -> s\.b -> s\.c/,
    inTurn(
      () => locked(s.a, () => locked(s.b)),
      () => locked(s.b, () => locked(s.c)),
      () => locked(s.c, () => locked(s.a)),
    ),
  ),
  "nothing is remembered from the round before": passes(
    inTurn(() => locked(s.c, () => locked(s.b, () => locked(s.a)))),
  ),
  "a class covers all instances": fails("lock-order", /takes s\.a while it holds queue\.lock/, {
    setup() {
      locked(s.a, () => locked(kzalloc(Queue).lock));
      locked(kzalloc(Queue).lock, () => locked(s.a));
    },
  }),
  "two locks of one class": fails(
    "lock-order",
    /takes s\.row\[1\] while it holds s\.row\[0\], another lock of the same class/,
    {
      setup: () => locked(s.row[0], () => locked(s.row[1])),
    },
  ),
  "subclasses keep them apart": passes({
    setup() {
      const [outer, inner] = [kzalloc(Queue), kzalloc(Queue)];
      locked(s.row[0], () => {
        spin_lock_nested(s.row[1], 1);
        spin_unlock(s.row[1]);
      });
      lockdep_set_subclass(inner.lock, 1);
      locked(outer.lock, () => locked(inner.lock));
      mutexed(outer.mutex, () => {
        mutex_lock_nested(inner.mutex, 1);
        mutex_unlock(inner.mutex);
      });
    },
  }),
  "a trylock against the order is safe": passes(
    inTurn(
      () => locked(s.a, () => locked(s.b)),
      () => locked(s.b, () => tried(s.a)),
      () => locked(s.row[0], () => tried(s.row[1])),
      () => mutexed(s.m, () => mutexed(s.n)),
      () => mutexed(s.n, () => mutex_trylock(s.m) && mutex_unlock(s.m)),
    ),
  ),
  "a trylock does not hide the locks below it": fails(
    "lock-order",
    /takes s\.a while it holds s\.c/,
    inTurn(
      () => locked(s.a, () => tried(s.b, () => locked(s.c))),
      () => locked(s.c, () => locked(s.a)),
    ),
  ),
  "locks may be released in any order": passes({
    setup() {
      spin_lock(s.a);
      spin_lock(s.b);
      spin_unlock(s.a);
      spin_unlock(s.b);
      locked(s.c, () => locked(s.a));
    },
  }),
  "mutexes, in a task that sleeps and changes CPU": fails("lock-order", /takes s\.m while it holds s\.n/, {
    setup() {
      mutexed(s.m, () => {
        migrateSelf(cpumask_of(1));
        mutexed(s.n);
      });
      mutexed(s.n, () => mutexed(s.m));
    },
  }),
  "a sleeper's mutex is not held by the next task on its CPU": passes({
    cpus: 1,
    tasks: { m: () => mutexed(s.m, () => msleep(1)), n: () => mutexed(s.n, () => mutexed(s.m)), o: () => mutexed(s.n) },
  }),
  "a round that ends with a lock held": fails("exception", /boom/, {
    setup: () =>
      locked(s.b, () => {
        throw new Error("boom");
      }),
  }),
  "leaves it to no later round": passes({ cpus: 4, tasks: { nest: onEachCpu(() => locked(s.a, () => locked(s.b))) } }),
  "a forgotten irqsave": fails(
    "irq-unsafe-lock",
    /^Task setup on CPU0 holds s\.a with interrupts enabled, but an interrupt handler on CPU0 takes s\.a: this can deadlock if the interrupt arrives meanwhile\.$/,
    inTurn(irqTakesA, () => locked(s.a)),
  ),
  "spin_lock_bh does not keep a hard interrupt out": fails(
    "irq-unsafe-lock",
    /s\.a with interrupts enabled/,
    inTurn(irqTakesA, () => {
      spin_lock_bh(s.a);
      spin_unlock_bh(s.a);
    }),
  ),
  "a softirq needs irqsave against a hard interrupt": fails(
    "irq-unsafe-lock",
    /^A softirq on CPU0 holds s\.a with interrupts enabled/,
    inTurn(irqTakesA, softirqTakesA),
  ),
  "spin_lock_bh and irqsave both keep a softirq out": passes(
    inTurn(softirqTakesA, () => {
      spin_lock_bh(s.a);
      spin_unlock_bh(s.a);
      lockedIrqsave(s.a);
    }),
  ),
  "an inner spin_unlock_irq exposes the outer lock": fails(
    "irq-unsafe-lock",
    /s\.a with interrupts enabled/,
    inTurn(irqTakesA, () =>
      lockedIrqsave(s.a, () => {
        spin_lock_irq(s.b);
        spin_unlock_irq(s.b);
      }),
    ),
  ),
  "an interrupt that only tries a lock cannot deadlock": passes(inTurn(irqTriesA, nmiTriesA, () => locked(s.a))),
  "a task that only tries it can": fails(
    "irq-unsafe-lock",
    /s\.a/,
    inTurn(irqTakesA, () => tried(s.a)),
  ),
  "irqsave does not keep an NMI out": fails(
    "irq-unsafe-lock",
    /s\.a where an NMI can arrive/,
    inTurn(nmiTakesA, () => lockedIrqsave(s.a)),
  ),
  "a lock for NMIs alone": passes(inTurn(nmiTakesA, nmiTakesA)),
  "a hardware actor takes no interrupts": passes({ setup: irqTakesA, hardware: { dma: () => locked(s.a) } }),
};
