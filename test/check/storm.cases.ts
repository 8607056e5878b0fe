import assert from "node:assert/strict";
import {
  chained_irq_enter,
  chained_irq_exit,
  complete,
  completion,
  cpu_relax,
  cpumask_of,
  device,
  dummy_irq_chip,
  EXPORT_SYMBOL,
  generic_handle_irq,
  generic_handle_irq_safe,
  handle_level_irq,
  handle_nested_irq,
  handle_simple_irq,
  IRQ_HANDLED,
  IRQ_NESTED_THREAD,
  IRQ_NONE,
  IRQ_WAKE_THREAD,
  IRQF_ONESHOT,
  i32,
  irq_alloc_descs,
  irq_desc_get_chip,
  irq_set_affinity,
  irq_set_chained_handler_and_data,
  irq_set_chip_and_handler,
  irq_set_status_flags,
  jiffies,
  mod_timer,
  onCpu,
  READ_ONCE,
  readl,
  registerBlock,
  request_irq,
  request_threaded_irq,
  shared,
  synchronize_irq,
  timer_list,
  timer_setup,
  WRITE_ONCE,
  wait_for_completion,
  writel,
} from "irqsim";
import { config } from "../../src/memory/boot.ts";
import { stepCount } from "../../src/smp/controlled/moves.ts";
import { fails, passes } from "../support/case.ts";

const nic = device("nic", { trigger: "level" });
const s = shared("s", { count: i32, child: i32, timer: timer_list, done: completion });
const fifo = shared("fifo", { left: i32 });
const queue = registerBlock("queue", { POP: { read: () => --fifo.left } });

/** More firings than make a storm in this mode. */
const MANY = config.controlled ? 1500 : 300_000;

const quiet = () => writel(readl(nic.STATUS), nic.STATUS);
const handler = (body, result = IRQ_HANDLED) =>
  EXPORT_SYMBOL(() => {
    body();
    return result;
  });

const quiets = handler(quiet);
const forgets = handler(() => assert.ok(stepCount() < 1500, "the storm should be found sooner"));
const counts = handler(() => s.count++);
const ignores = handler(() => {}, IRQ_NONE);
const wakes = handler(() => {}, IRQ_WAKE_THREAD);
const drains = handler(() => readl(queue.POP) === 0 && quiet());
const quietsOnCue = handler(() => READ_ONCE(s.count) > 0 && quiet());
const raisesForEver = handler(() => {
  quiet();
  nic.raise();
});
const raisesAgain = (times) =>
  handler(() => {
    quiet();
    if (++s.count < times) nic.raise();
  });

const tick = EXPORT_SYMBOL(() => {
  generic_handle_irq_safe(s.child);
  if (++s.count < MANY) mod_timer(s.timer, jiffies() + 1);
  else complete(s.done);
});
const demultiplexesInThread = handler(() => handle_nested_irq(nic.irq));
const idles = handler(() => {});

function start(hard, thread = null, flags = 0) {
  return () => {
    request_threaded_irq(nic.irq, hard, thread, flags, "nic", null);
    writel(1, nic.ENABLE);
    nic.raise();
  };
}

function softwareLine(flow) {
  s.child = irq_alloc_descs(-1, 1, 1, 0);
  irq_set_chip_and_handler(s.child, dummy_irq_chip, flow);
}

const loopsOnMaskedInput = EXPORT_SYMBOL((desc) => {
  chained_irq_enter(irq_desc_get_chip(desc), desc);
  while (readl(nic.STATUS)) generic_handle_irq(s.child);
  chained_irq_exit(irq_desc_get_chip(desc), desc);
});

const storms = (message, setup, options?) => fails("storm", message, { cpus: 1, setup }, { rounds: 1, ...options });
const controlled = { only: "controlled" };
const NIC = /^Interrupt storm: irq \d+ \(nic\) fires again and again/;

export const cases = {
  "a level line that is never quieted": storms(NIC, start(forgets)),
  "one whose handler counts, on any CPU": fails("storm", NIC, { cpus: 3, setup: start(counts) }, controlled),
  "one that nobody cares for": storms(/irq \d+/, start(ignores)),
  "a thread without ONESHOT": storms(NIC, start(wakes, quiets), controlled),
  "a thread with ONESHOT": passes({ setup: start(wakes, quiets, IRQF_ONESHOT) }),
  "a oneshot thread that never quiets the line": storms(NIC, start(null, counts, IRQF_ONESHOT), controlled),
  "a handler that always raises its device again": storms(NIC, start(raisesForEver), controlled),
  "one that does so for each of 3,000 transfers": passes(
    { setup: start(raisesAgain(3000)), check: () => assert.equal(s.count, 3000) },
    { rounds: 1 },
  ),
  "a demultiplexer that loops on a masked input": storms(
    /irq \d+ \(button\) fires/,
    () => {
      softwareLine(handle_level_irq);
      request_threaded_irq(s.child, null, quiets, IRQF_ONESHOT, "button", null);
      irq_set_chained_handler_and_data(nic.irq, loopsOnMaskedInput, null);
      writel(1, nic.ENABLE);
      nic.raise();
    },
    controlled,
  ),
  "a handler that takes one item of a long queue at a time": passes(
    {
      setup() {
        fifo.left = 1500;
        start(drains)();
      },
      check: () => assert.equal(fifo.left, 0),
    },
    { rounds: 1 },
  ),
  "a line that fires on until a task on another CPU is ready": passes(
    {
      setup: () => irq_set_affinity(nic.irq, cpumask_of(0)),
      tasks: { start: onCpu(0, start(quietsOnCue)), cue: onCpu(1, () => WRITE_ONCE(s.count, 1)) },
    },
    controlled,
  ),
  "a task that keeps calling the flow handler": passes(
    {
      setup() {
        softwareLine(handle_simple_irq);
        request_irq(s.child, counts, 0, "soft", null);
        for (let i = 0; i < MANY; i++) generic_handle_irq_safe(s.child);
      },
    },
    { rounds: 1 },
  ),
  "a timer that polls a line": passes(
    {
      cpus: 1,
      setup() {
        softwareLine(handle_simple_irq);
        request_irq(s.child, idles, 0, "polled", null);
        timer_setup(s.timer, tick, 0);
        mod_timer(s.timer, jiffies() + 1);
        wait_for_completion(s.done);
      },
    },
    { ...controlled, rounds: 1 },
  ),
  "a task that keeps waking the thread of a nested line's parent": passes(
    {
      cpus: 1,
      setup() {
        softwareLine(handle_simple_irq);
        irq_set_status_flags(nic.irq, IRQ_NESTED_THREAD);
        request_threaded_irq(nic.irq, null, idles, IRQF_ONESHOT, "nested", null);
        request_threaded_irq(s.child, null, demultiplexesInThread, IRQF_ONESHOT, "parent", null);
        for (let i = 0; i < 200; i++) {
          generic_handle_irq_safe(s.child);
          synchronize_irq(s.child);
        }
      },
    },
    { ...controlled, rounds: 1 },
  ),
  "a device that keeps raising": passes(
    {
      setup: start(quiets),
      hardware: {
        traffic() {
          for (let i = 0; i < 1100; i++) {
            while (readl(nic.STATUS)) cpu_relax();
            nic.raise();
          }
        },
      },
    },
    { rounds: 1 },
  ),
};
