// From a device's raise() to the first line of its handler.
import {
  cpu_relax,
  device,
  EXPORT_SYMBOL,
  f64,
  IRQ_HANDLED,
  IRQF_ONESHOT,
  type IrqReturn,
  i32,
  onCpu,
  request_threaded_irq,
  writel,
} from "irqsim";
import { boot, mem, mem64 } from "../src/memory/boot.ts";
import { persistentOf } from "../src/memory/globals.ts";
import { globalWords, persistentWords } from "../src/memory/statics.ts";
import { machineStruct } from "../src/memory/struct.ts";
import { checkpoint } from "../src/smp/checkpoint.ts";
import { succeed } from "./support/lines.ts";
import { type Case, play, playable, suite } from "./support/suite.ts";

const MOST_LATENCIES = 1 << 17;
/** Between two interrupts: long enough for the CPU to be done with the last, or to fall asleep on the host. */
const SHORT_GAP_MS = 0.005;
const LONG_GAP_MS = 0.1;
const TURNS_PER_RELAX = 256;

const nic = device("nic", { trigger: "level" });
const probe = persistentOf(machineStruct("probe", { ms: f64, gapMs: f64, count: i32, handledAt: f64 }));
const latencies = persistentWords(2 * MOST_LATENCIES) >> 1;
const handled = globalWords(1);
const finished = globalWords(1);

const handler = EXPORT_SYMBOL((): IrqReturn => {
  probe.handledAt = boot.now();
  writel(1, nic.STATUS);
  Atomics.add(mem, handled, 1);
  return IRQ_HANDLED;
});

/** It seldom relaxes, or it would soon nap on the host, and find the CPU asleep by the next interrupt. */
function awaitHandler(earlier: number): void {
  for (let turn = 1; Atomics.load(mem, handled) === earlier; turn++) {
    if (turn % TURNS_PER_RELAX === 0) cpu_relax();
  }
}

function raiseOneByOne(): void {
  const end = boot.now() + probe.ms;
  let count = 0;
  do {
    const raisedAt = boot.now();
    nic.raise();
    awaitHandler(count);
    mem64[latencies + count++] = Math.max(0, probe.handledAt - raisedAt) * 1e6;
    for (const next = boot.now() + probe.gapMs; boot.now() < next; ) checkpoint();
  } while (boot.now() < end && count < MOST_LATENCIES);
  probe.count = count;
  Atomics.store(mem, finished, 1);
}

function keepBusy(): void {
  while (Atomics.load(mem, finished) === 0) checkpoint();
}

function latencyOf(kind: "hard" | "threaded", cpu: "idle" | "sleeping" | "busy"): Case {
  const scenario = playable({
    setup() {
      const [hard, threaded] = kind === "hard" ? [handler, null] : [null, handler];
      succeed(request_threaded_irq(nic.irq, hard, threaded, threaded ? IRQF_ONESHOT : 0, "nic", null));
      writel(1, nic.ENABLE);
    },
    tasks: cpu === "busy" ? { busy: onCpu(0, keepBusy) } : {},
    hardware: { traffic: raiseOneByOne },
  });
  return {
    name: `${kind}, ${cpu} CPU`,
    threads: 2,
    sample(ms) {
      Object.assign(probe, { ms, gapMs: cpu === "sleeping" ? LONG_GAP_MS : SHORT_GAP_MS, count: 0 });
      play(scenario, { cpus: 1 });
      return { figures: {}, latencies: mem64.slice(latencies, latencies + probe.count) };
    },
  };
}

const STATES = ["idle", "sleeping", "busy"] as const;
const cases = STATES.flatMap((cpu) => [latencyOf("hard", cpu), latencyOf("threaded", cpu)]);

export const { plan, sample } = suite(() => ({
  title: "from raise() to the handler, on a CPU that is idle, asleep on the host, or running a task",
  sampleMs: 50,
  cases,
  highlights: STATES.map((cpu) => ({
    name: `threaded / hard at p50, ${cpu} CPU`,
    metric: "p50",
    of: `threaded, ${cpu} CPU`,
    over: `hard, ${cpu} CPU`,
  })),
}));
