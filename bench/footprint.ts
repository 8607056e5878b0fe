// What a machine takes from its host: memory for each CPU, and processor time while it has nothing to do.
import { f64, msleep, num_possible_cpus } from "irqsim";
import { boot } from "../src/memory/boot.ts";
import { persistentOf } from "../src/memory/globals.ts";
import { MAX_CPUS } from "../src/memory/layout.ts";
import { machineStruct } from "../src/memory/struct.ts";
import { FIRST_LINE, fire, requestLines } from "./support/lines.ts";
import { Loop } from "./support/loop.ts";
import { residentMb } from "./support/resident.ts";
import { type Case, cpuCount, mostCpus, play, playable, suite } from "./support/suite.ts";

/** Time for the other CPUs to fall asleep, as a share of the time that is measured. */
const SETTLING = 0.1;

const idling = persistentOf(machineStruct("idling", { ms: f64, load: f64 }));

const busy = new Loop({
  setup: () => requestLines(num_possible_cpus()),
  run: (count, cpu) => fire(FIRST_LINE + cpu, count),
});

const idle = playable({
  setup() {
    msleep(idling.ms * SETTLING);
    const [start, used] = [boot.now(), boot.cpuTime()];
    msleep(idling.ms);
    idling.load = (100 * (boot.cpuTime() - used)) / (boot.now() - start);
  },
});

/** Adds `cpus` to a machine of one. They work for a while first, so that their compiled code counts too. */
function memoryPerCpu(cpus: number): Case {
  return {
    name: "one more CPU, checkers on",
    threads: 1,
    once: true,
    machine: { check: true },
    sample(ms) {
      busy.laps(1, ms / 10);
      const before = residentMb();
      busy.laps(1 + cpus, ms / 5);
      return { figures: { memory: (residentMb() - before) / cpus } };
    },
  };
}

function idleLoad(cpus: number): Case {
  return {
    name: `${cpuCount(cpus)}, idle`,
    threads: 0,
    machine: { check: true },
    sample(ms) {
      idling.ms = ms;
      play(idle, { cpus, deadline: boot.now() + 2 * ms });
      return { figures: { load: idling.load } };
    },
  };
}

export const { plan, sample } = suite((settings) => {
  const cpus = mostCpus(settings);
  const [memory, load] = [memoryPerCpu(Math.min(cpus, MAX_CPUS - 1)), idleLoad(cpus)];
  return {
    title: "memory and processor time of the whole process",
    sampleMs: 200,
    cases: [memory, load],
    highlights: [
      { name: "memory for a CPU", metric: "memory", of: memory.name, atMost: 15 },
      { name: "an idle machine's use of a core", metric: "load", of: load.name, atMost: 2 },
    ],
  };
});
