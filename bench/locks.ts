// Every spinlock algorithm, with all CPUs wanting one lock.
import { i32, shared, spin_lock, spin_unlock, spinlock_t } from "irqsim";
import { LOCK_NAMES } from "../src/smp/locks/names.ts";
import { fairnessOf, Loop, rateOf } from "./support/loop.ts";
import { type Case, cpuCount, mostCpus, suite } from "./support/suite.ts";

const counter = shared("counter", { lock: spinlock_t, value: i32 });

const loop = new Loop({
  // A fair lock can be so slow that a larger batch would be all that a CPU gets to do.
  batch: 32,
  run(count) {
    for (let i = 0; i < count; i++) {
      spin_lock(counter.lock);
      counter.value = (counter.value + 1) | 0;
      spin_unlock(counter.lock);
    }
  },
});

function contest(lock: string, cpus: number): Case {
  return {
    name: `${lock}, ${cpuCount(cpus)}`,
    threads: cpus,
    machine: { lock },
    sample(ms) {
      const laps = loop.laps(cpus, ms);
      return { figures: { rate: rateOf(laps), ...(cpus > 1 && { fairness: fairnessOf(laps) }) } };
    },
  };
}

export const { plan, sample } = suite((settings) => {
  const most = mostCpus(settings);
  const locks = settings.lock === undefined ? LOCK_NAMES.filter((lock) => lock !== "busted") : [settings.lock];
  return {
    title: "acquisitions a second of one spinlock, and how evenly the CPUs share them",
    sampleMs: 30,
    cases: [...new Set([1, Math.min(2, most), most])].flatMap((cpus) => locks.map((lock) => contest(lock, cpus))),
  };
});
