// What must hold on every schedule. The race checker proves the orderings.
import assert from "node:assert/strict";
import * as k from "irqsim";
import { fails, passes } from "../support/case.ts";
import { descOf, IRQ, makeLine, seen } from "./rig.ts";

const { cpumask_of: cpus, onCpu } = k;
const Data = k.struct("data", { hard: k.i32, thread: k.i32 });
const s = k.shared("s", { data: k.pointer(Data), inFlight: k.atomic_t, step: k.atomic_t, masked: k.atomic_t });
const MANY = { rounds: 60 };

const chip = k.irq_chip({
  name: "racing",
  irq_ack() {},
  irq_eoi: () => k.atomic_set(s.inFlight, 0),
  irq_mask: () => k.atomic_set(s.masked, 1),
  irq_unmask: () => k.atomic_set(s.masked, 0),
  irq_set_affinity(data, dest) {
    k.irq_data_update_effective_affinity(data, cpus(k.cpumask_first(dest)));
    return k.IRQ_SET_MASK_OK;
  },
  irq_get_irqchip_state: () => k.atomic_read(s.inFlight) === 1,
  irq_release_resources: () => k.BUG_ON(k.atomic_read(s.inFlight), "released under an interrupt in flight"),
});

export function awaitsSharer(): k.IrqReturn {
  k.atomic_set(s.step, 1);
  while (k.atomic_read(s.step) === 1) k.cpu_relax();
  return k.IRQ_HANDLED;
}

export function hard(_irq: number, data: k.ValueOf<typeof Data>): k.IrqReturn {
  data.hard++;
  return k.IRQ_WAKE_THREAD;
}

export function thread(_irq: number, data: k.ValueOf<typeof Data>): k.IrqReturn {
  data.thread++;
  return k.IRQ_HANDLED;
}

export function readsWhatHardWrote(_irq: number, data: k.ValueOf<typeof Data>): k.IrqReturn {
  data.thread = data.hard;
  return k.IRQ_HANDLED;
}

export function counts(_irq: number, data: k.ValueOf<typeof Data>): k.IrqReturn {
  data.hard++;
  return k.IRQ_HANDLED;
}

/** The first run moves the line to CPU1, and lasts until that is about to take the next edge. */
export function movesAway(): k.IrqReturn {
  seen.log += `${k.smp_processor_id()}`;
  if (k.smp_processor_id() === 0 && k.atomic_read(s.step) === 0) {
    k.irq_set_affinity(IRQ, cpus(1));
    k.atomic_set(s.step, 1);
    while (k.atomic_read(s.step) === 1) k.cpu_relax();
  }
  return k.IRQ_HANDLED;
}

function fire(): void {
  k.generic_handle_irq_safe(IRQ);
}

function request(flow: k.irq_flow_handler_t, handler, thread_fn, flags = 0): void {
  s.data = k.kzalloc(Data);
  assert.equal(k.request_threaded_irq(makeLine(flow, chip), handler, thread_fn, flags, "dev", s.data), 0);
}

function teardown(stop: () => void, threadirqs: boolean) {
  const tasks = {
    one: onCpu(1, fire),
    two: onCpu(2, fire),
    stop: onCpu(0, () => {
      stop();
      k.kfree(s.data);
    }),
  };
  const setup = (): void => {
    request(k.handle_level_irq, hard, thread);
    k.irq_set_affinity(IRQ, cpus(1));
  };
  return passes({ cpus: 3, threadirqs, setup, tasks, check: () => k.synchronize_irq(IRQ) }, MANY);
}

export const cases = {
  "nothing runs after free_irq": teardown(() => k.free_irq(IRQ, s.data), false),
  "nothing runs after free_irq, with forced threads": teardown(() => k.free_irq(IRQ, s.data), true),
  "nothing runs after disable_irq": teardown(() => k.disable_irq(IRQ), false),

  "a hard handler comes before its thread": passes(
    {
      cpus: 2,
      setup: () => request(k.handle_level_irq, hard, readsWhatHardWrote, k.IRQF_ONESHOT),
      tasks: { one: onCpu(1, fire) },
      check: () => assert.equal(s.data.thread, 1),
    },
    MANY,
  ),

  "a oneshot line ends unmasked, however its thread and hard part overlap": passes(
    {
      cpus: 3,
      setup: () => request(k.handle_level_irq, null, thread, k.IRQF_ONESHOT),
      tasks: { one: onCpu(1, fire), two: onCpu(2, fire), move: () => k.irq_set_affinity(IRQ, cpus(2)) },
      check: () => assert.deepEqual([k.atomic_read(s.masked), descOf().threads_oneshot], [0, 0]),
    },
    MANY,
  ),

  "two edges at once are both served, one after the other": passes(
    {
      cpus: 2,
      setup: () => request(k.handle_edge_irq, counts, null),
      tasks: { fire: k.onEachCpu(fire) },
      check: () => assert.deepEqual([s.data.hard, k.atomic_read(s.masked)], [2, 0]),
    },
    MANY,
  ),

  "the new CPU of a moved edge line serves its own edge": passes(
    {
      cpus: 2,
      setup() {
        request(k.handle_edge_irq, movesAway, null);
        k.irqd_set_single_target(descOf().irq_data);
      },
      tasks: {
        old: onCpu(0, fire),
        next: onCpu(1, () => {
          while (k.atomic_read(s.step) === 0) k.cpu_relax();
          k.atomic_set(s.step, 2);
          fire();
        }),
      },
      check: () => assert.equal(seen.log, "01"),
    },
    MANY,
  ),

  "free_irq waits for an interrupt that only the chip knows of": passes({
    cpus: 2,
    setup() {
      request(k.handle_fasteoi_irq, counts, null);
      k.atomic_set(s.inFlight, 1);
    },
    tasks: { late: onCpu(1, fire), stop: onCpu(0, () => k.free_irq(IRQ, s.data)) },
  }),

  "a per-CPU handler comes after its request": passes({
    cpus: 2,
    setup: () => void makeLine(k.handle_percpu_irq, chip),
    tasks: {
      one: onCpu(1, fire),
      probe: onCpu(0, () => {
        const data = k.kzalloc(Data);
        data.hard = 1;
        k.request_irq(IRQ, counts, k.IRQF_PERCPU, "dev", data);
      }),
    },
  }),

  "a sharer that joins while the handlers run comes after its request": passes(
    {
      cpus: 2,
      setup: () => request(k.handle_simple_irq, awaitsSharer, null, k.IRQF_SHARED),
      tasks: {
        one: onCpu(1, fire),
        probe: onCpu(0, () => {
          while (k.atomic_read(s.step) === 0) k.cpu_relax();
          const data = k.kzalloc(Data);
          data.hard = 1;
          k.request_irq(IRQ, counts, k.IRQF_SHARED, "sharer", data);
          k.atomic_set(s.step, 2);
        }),
      },
    },
    { rounds: 2 },
  ),

  "per-CPU handlers on two CPUs are not ordered": fails(
    "data-race",
    /hard/,
    {
      cpus: 2,
      setup: () => request(k.handle_percpu_irq, counts, null, k.IRQF_PERCPU),
      tasks: { fire: k.onEachCpu(fire) },
    },
    { only: "controlled" },
  ),
};
