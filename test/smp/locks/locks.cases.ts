import assert from "node:assert/strict";
import {
  array,
  cpu_relax,
  i32,
  interruptSource,
  local_irq_enable,
  onCpu,
  onEachCpu,
  readl,
  registerBlock,
  shared,
  spin_lock,
  spin_trylock,
  spin_unlock,
  spinlock_t,
  struct,
  writel,
} from "irqsim";
import { config } from "../../../src/memory/boot.ts";
import { fails, passes } from "../../support/case.ts";

const DEPTH = 10;
const Counter = struct("counter", { lock: spinlock_t, count: i32 });
const s = shared("s", { task: Counter, irq: Counter, nmi: Counter, nested: array(Counter, DEPTH), depth: i32 });
const latch = shared("latch", { value: i32 });
const mailbox = registerBlock("mailbox", { COUNT: { read: () => latch.value, write: () => void latch.value++ } });

function bump(counter, times = 1) {
  for (let i = 0; i < times; i++) {
    spin_lock(counter.lock);
    counter.count++;
    spin_unlock(counter.lock);
  }
}

/** Returns once so many have called it. */
function meet(parties) {
  writel(1, mailbox.COUNT);
  while (readl(mailbox.COUNT) < parties) cpu_relax();
}

const irq = interruptSource("irq", () => bump(s.irq));
const nmi = interruptSource("nmi", () => bump(s.nmi), { nmi: true });
const taskLock = interruptSource("task lock", () => bump(s.task));
const nesting = interruptSource("nesting", () => {
  const depth = s.depth++;
  local_irq_enable();
  writel(1, mailbox.COUNT);
  bump(s.nested[depth]);
});

function takeBoth(first, second) {
  spin_lock(first.lock);
  meet(2);
  spin_lock(second.lock);
}

export const cases = {
  "more CPUs than cores exclude each other and finish": passes(
    {
      cpus: 5,
      tasks: {
        add: onEachCpu(() => {
          meet(5);
          bump(s.task, config.controlled ? 2 : 200);
        }),
      },
      check: () => assert.equal(s.task.count, config.controlled ? 10 : 1000),
    },
    { rounds: 4 },
  ),
  "waits nest under an interrupt and an NMI": passes({
    tasks: {
      add: onEachCpu((cpu) => {
        irq.signal(1 - cpu);
        nmi.signal(1 - cpu);
        bump(s.task, 2);
      }),
    },
    check: () => assert.deepEqual([s.task.count, s.irq.count, s.nmi.count], [4, 2, 2]),
  }),
  "waits nest deeper than a CPU has queue nodes": passes(
    {
      tasks: {
        holder: onCpu(0, () => {
          for (const { lock } of s.nested) if (!spin_trylock(lock)) assert.fail("it is free");
          for (let depth = 1; depth <= DEPTH; depth++) {
            nesting.signal(1);
            while (readl(mailbox.COUNT) < depth) cpu_relax();
            for (let turn = 0; turn < 8; turn++) cpu_relax();
          }
          for (const { lock } of s.nested) spin_unlock(lock);
        }),
      },
      check: () => assert.ok([...s.nested].every(({ count }) => count === 1)),
    },
    { rounds: 2 },
  ),
  "trylock fails while the lock is held, and competes with lock": passes({
    cpus: 3,
    tasks: {
      add: onEachCpu((cpu) => {
        if (cpu > 0) return bump(s.task, 2);
        while (!spin_trylock(s.task.lock)) cpu_relax();
        assert.ok(!spin_trylock(s.task.lock));
        s.task.count++;
        spin_unlock(s.task.lock);
      }),
    },
    check: () => assert.equal(s.task.count, 5),
  }),
  "a handler that wants its task's lock deadlocks": fails(
    "deadlock",
    /held by task setup on CPU0, which it interrupted/,
    {
      setup() {
        spin_lock(s.task.lock);
        taskLock.signal(0);
        cpu_relax();
      },
    },
  ),
  "a cycle deadlocks": fails("deadlock", /ab on CPU0 spins on s.irq.lock, held by task ba.*held by task ab/, {
    tasks: { ab: onCpu(0, () => takeBoth(s.task, s.irq)), ba: onCpu(1, () => takeBoth(s.irq, s.task)) },
  }),
  ...(["ticket", "mcs"].includes(config.lock) && {
    "a handler that queues behind its own task deadlocks": fails(
      "deadlock",
      /handler on CPU1 spins on s.task.lock, queued behind a waiter that was interrupted/,
      {
        tasks: {
          holder: onCpu(0, () => {
            spin_lock(s.task.lock);
            meet(2);
            for (let turn = 0; turn < 100; turn++) cpu_relax();
            taskLock.signal(1);
            spin_unlock(s.task.lock);
          }),
          waiter: onCpu(1, () => {
            meet(2);
            bump(s.task);
          }),
        },
      },
      { only: "controlled" },
    ),
  }),
};
