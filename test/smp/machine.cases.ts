import assert from "node:assert/strict";
import {
  array,
  bool,
  cpu_relax,
  cpumask_of,
  i32,
  in_hardirq,
  in_interrupt,
  interruptSource,
  irqs_disabled,
  local_irq_disable,
  local_irq_enable,
  local_irq_restore,
  local_irq_save,
  onCpu,
  onEachCpu,
  pointer,
  preempt_disable,
  preempt_enable,
  readl,
  registerBlock,
  shared,
  smp_processor_id,
  spin_lock,
  spin_lock_irqsave,
  spin_trylock,
  spin_unlock,
  spin_unlock_irqrestore,
  spinlock_t,
  struct,
  writel,
} from "irqsim";
import { allocate, release } from "../../src/memory/heap.ts";
import { Alarm, now, setAlarm } from "../../src/smp/clock.ts";
import { Move, makeMove } from "../../src/smp/controlled/choice.ts";
import { handOver } from "../../src/smp/pool.ts";
import { startTask, wakeTask } from "../../src/smp/sched/runqueue.ts";
import { createTask, migrateSelf, sleep } from "../../src/smp/sched/sleep.ts";
import { Priority } from "../../src/smp/sched/task.ts";
import { self } from "../../src/smp/self.ts";
import { fails, passes } from "../support/case.ts";

const Node = struct("node", { value: i32 });
const s = shared("s", {
  a: spinlock_t,
  b: spinlock_t,
  count: i32,
  locking: bool,
  flags: array(bool, 4),
  node: pointer(Node),
});
const latch = shared("latch", { value: i32 });
// A flag that orders what came before it, so that the cases have no data races.
const mailbox = registerBlock("mailbox", {
  FLAG: {
    read: () => latch.value,
    write: (value) => {
      latch.value = value;
    },
  },
});

function bump() {
  spin_lock(s.a);
  s.count++;
  spin_unlock(s.a);
}

function awaitFlag() {
  while (!readl(mailbox.FLAG)) cpu_relax();
}

const locking = interruptSource("locking", bump);
const flagging = interruptSource("flagging", () => {
  assert.ok(in_hardirq() && in_interrupt() && irqs_disabled());
  writel(smp_processor_id() + 1, mailbox.FLAG);
});
const nmi = interruptSource("nmi", () => writel(1, mailbox.FLAG), { nmi: true });
const throwing = interruptSource("throwing", () => {
  throw new Error("boom");
});

export const wake = (task) => wakeTask(task);
export const raiseFlag = () => writel(1, mailbox.FLAG);

function nap(ns) {
  const end = now() + ns;
  setAlarm(allocate(Alarm), end, wake, self.task);
  while (now() < end) sleep("nap");
}

export const cases = {
  "a spinlock excludes other CPUs": passes({
    cpus: 4,
    tasks: {
      add: onEachCpu(() => {
        for (let i = 0; i < 50; i++) bump();
      }),
    },
    check: () => assert.equal(s.count, 200),
  }),
  "trylock fails on a held lock": passes({
    setup() {
      assert.ok(spin_trylock(s.a));
      assert.ok(!spin_trylock(s.a));
      spin_unlock(s.a);
    },
  }),
  "an interrupt wakes an idle CPU": passes({
    hardware: { fire: () => flagging.signal(1) },
    check: () => assert.equal(readl(mailbox.FLAG), 2),
  }),
  "an interrupt waits while interrupts are off": passes({
    setup() {
      const flags = local_irq_save();
      flagging.signal(0);
      for (let i = 0; i < 5; i++) assert.equal(readl(mailbox.FLAG), 0);
      local_irq_restore(flags);
      awaitFlag();
    },
  }),
  "an NMI does not": passes({
    setup() {
      local_irq_disable();
      nmi.signal(0);
      awaitFlag();
      local_irq_enable();
    },
  }),
  "irqsave keeps the handler out": passes({
    setup() {
      const flags = spin_lock_irqsave(s.a);
      locking.signal(0);
      s.count++;
      spin_unlock_irqrestore(s.a, flags);
    },
    check: () => assert.equal(s.count, 2),
  }),
  "without irqsave the CPU deadlocks": fails(
    "deadlock",
    /handler on CPU0 spins on s\.a, held by task setup on CPU0, which it interrupted/,
    {
      setup() {
        spin_lock(s.a);
        locking.signal(0);
        awaitFlag();
      },
    },
  ),
  "a lock cycle is found while another CPU keeps busy": fails(
    "deadlock",
    /spins on s\.b, held by task ab|spins on s\.a, held by task ab/,
    {
      cpus: 3,
      tasks: {
        ab: onCpu(0, () => {
          spin_lock(s.a);
          awaitFlag();
          writel(0, mailbox.FLAG);
          spin_lock(s.b);
        }),
        ba: onCpu(1, () => {
          spin_lock(s.b);
          raiseFlag();
          while (readl(mailbox.FLAG)) cpu_relax();
          spin_lock(s.a);
        }),
        busy: onCpu(2, () => {
          for (;;) s.count ^= 1;
        }),
      },
    },
  ),
  "a task that nobody wakes is a deadlock": fails("deadlock", /task lost on CPU1 sleeps in forever\(\)/, {
    tasks: { lost: onCpu(1, () => sleep("forever")) },
  }),
  "polling for nothing is a livelock": fails(
    "livelock",
    /task poll on CPU0 polls/,
    { tasks: { poll: onCpu(0, awaitFlag) } },
    { only: "controlled" },
  ),
  "so is polling shared data": fails(
    "livelock",
    /task poll on CPU0 polls/,
    {
      tasks: {
        poll: onCpu(0, () => {
          while (s.count === 0) cpu_relax();
        }),
      },
    },
    { only: "controlled" },
  ),
  "also without cpu_relax": fails(
    "livelock",
    /task poll on CPU0 polls/,
    {
      tasks: {
        poll: onCpu(0, () => {
          while (s.count === 0);
        }),
      },
    },
    { only: "controlled" },
  ),
  "a poll with a timeout is not": passes(
    {
      setup() {
        for (let i = 0; i < 3000 && !readl(mailbox.FLAG); i++) cpu_relax();
      },
    },
    { rounds: 2 },
  ),
  "tasks on one CPU take turns": passes({ cpus: 1, tasks: { wait: awaitFlag, set: raiseFlag } }),
  "a sleeping task leaves its CPU to others": passes({
    cpus: 1,
    tasks: Object.fromEntries(
      ["a", "b", "c"].map((name) => [
        name,
        () => {
          nap(100_000);
          bump();
        },
      ]),
    ),
    check: () => assert.equal(s.count, 3),
  }),
  "an irq thread preempts a task, but not one that has disabled preemption": passes({
    setup() {
      preempt_disable();
      assert.ok(!in_interrupt());
      startTask(createTask("thread", raiseFlag, null, { cpu: 0, priority: Priority.irqThread }));
      assert.equal(readl(mailbox.FLAG), 0);
      preempt_enable();
      assert.equal(readl(mailbox.FLAG), 1);
    },
  }),
  "a task migrates": passes({
    setup() {
      migrateSelf(cpumask_of(1));
      assert.equal(smp_processor_id(), 1);
    },
  }),
  "sleeping with a spinlock held": fails("sleep-in-atomic", /sleeps in nap\(\) with a spinlock held/, {
    setup() {
      spin_lock(s.a);
      nap(1e9);
    },
  }),
  "a task cannot catch its interrupt's exception": fails("exception", /interrupt handler on CPU0 threw Error: boom/, {
    setup() {
      try {
        throwing.signal(0);
        awaitFlag();
      } catch {}
    },
  }),
  "a turn that the end of the round overtakes is dropped": fails("exception", /threw Error: over/, {
    setup() {
      handOver(self.worker, makeMove(Move.run, 0));
      throw new Error("over");
    },
  }),
  "and the pool is whole afterwards": passes({ cpus: 4, tasks: { nap: onEachCpu(() => nap(1000)) } }),
  "use after free": fails("use-after-free", /writes node\.value after task setup on CPU0 freed it/, {
    setup() {
      const node = allocate(Node);
      release(node, self.context);
      node.value = 1;
    },
  }),
  "null dereference": fails("null-deref", /reads \.value through a NULL pointer/, { setup: () => void s.node.value }),
  "unlocking a free lock": fails("warning", /unlocks s\.a, which it does not hold/, { setup: () => spin_unlock(s.a) }),
};
