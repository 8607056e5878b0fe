// A round in which all CPUs start together, repeat an operation until the time is up, and time themselves.
import { cpu_relax, f64, num_possible_cpus, onEachCpu } from "irqsim";
import { boot, mem } from "../../src/memory/boot.ts";
import { persistentOf, persistentTable } from "../../src/memory/globals.ts";
import { MAX_CPUS } from "../../src/memory/layout.ts";
import { globalWords } from "../../src/memory/statics.ts";
import { machineStruct } from "../../src/memory/struct.ts";
import type { Scenario } from "../../src/scenario/scenario.ts";
import { checkpoint } from "../../src/smp/checkpoint.ts";
import { type Case, play, playable } from "./suite.ts";

export interface Work {
  setup?(): void;
  /** Does the operation `count` times. The loop is in here, so that the JIT compiles one for each operation. */
  run(count: number, cpu: number): void;
  /** Operations between two looks at the clock. */
  readonly batch?: number;
}

/** What one CPU got done. */
export interface Lap {
  readonly operations: number;
  readonly ms: number;
}

const BATCH = 512;
/** A round that lasts this much longer than its sample is stuck. */
const SPARE_MS = 10_000;

const timer = persistentOf(machineStruct("timer", { ms: f64, start: f64 }));
const lapOf = persistentTable(machineStruct("lap", { operations: f64, ms: f64 }), MAX_CPUS);
const arrivals = globalWords(1);

/** The last to arrive starts the clock, and then counts once more to let all go. */
function startTogether(): void {
  const cpus = num_possible_cpus();
  if (Atomics.add(mem, arrivals, 1) === cpus - 1) {
    timer.start = boot.now();
    Atomics.add(mem, arrivals, 1);
  }
  while (Atomics.load(mem, arrivals) <= cpus) cpu_relax();
}

function runLap({ run, batch = BATCH }: Work, cpu: number): void {
  startTogether();
  const { start, ms } = timer;
  let operations = 0;
  let elapsed: number;
  do {
    run(batch, cpu);
    operations += batch;
    checkpoint();
    elapsed = boot.now() - start;
  } while (elapsed < ms);
  Object.assign(lapOf(cpu), { operations, ms: elapsed });
}

export class Loop {
  private readonly scenario: Scenario;

  /** Call it at module level. */
  constructor(work: Work) {
    this.scenario = playable({ setup: work.setup, tasks: { loop: onEachCpu((cpu) => runLap(work, cpu)) } });
  }

  laps(cpus: number, ms: number): Lap[] {
    timer.ms = ms;
    play(this.scenario, { cpus, deadline: boot.now() + ms + SPARE_MS });
    return Array.from({ length: cpus }, (_, cpu) => ({ operations: lapOf(cpu).operations, ms: lapOf(cpu).ms }));
  }

  /** A case for the time that an operation takes on CPU0. */
  time(name: string, cpus = 1): Case {
    return { name, threads: cpus, sample: (ms) => ({ figures: { time: timeOf(this.laps(cpus, ms)[0]) } }) };
  }

  /** A case for the operations of all CPUs in a second. */
  rate(name: string, cpus: number): Case {
    return { name, threads: cpus, sample: (ms) => ({ figures: { rate: rateOf(this.laps(cpus, ms)) } }) };
  }
}

function timeOf({ operations, ms }: Lap): number {
  return (ms * 1e6) / operations;
}

function sumOf(laps: readonly Lap[], term: (operations: number) => number): number {
  return laps.reduce((sum, { operations }) => sum + term(operations), 0);
}

export function rateOf(laps: readonly Lap[]): number {
  return (1000 * sumOf(laps, (n) => n)) / Math.max(...laps.map(({ ms }) => ms));
}

/** Jain's index. */
export function fairnessOf(laps: readonly Lap[]): number {
  return sumOf(laps, (n) => n) ** 2 / (laps.length * sumOf(laps, (n) => n * n));
}
