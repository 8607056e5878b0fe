// A line for each CPU against one line for all.
import { device, num_possible_cpus } from "irqsim";
import { driveOn, FIRST_LINE, fire, raise, requestLines } from "./support/lines.ts";
import { Loop } from "./support/loop.ts";
import { cpuCount, mostCpus, suite } from "./support/suite.ts";

const devices = [device("nic0", { trigger: "edge" }), device("nic1", { trigger: "edge" })];

const separate = new Loop({
  setup: () => requestLines(num_possible_cpus()),
  run: (count, cpu) => fire(FIRST_LINE + cpu, count),
});

// An edge that finds the handler running on another CPU is only marked pending. It counts all the same.
const contended = new Loop({ setup: () => requestLines(1), run: (count) => fire(FIRST_LINE, count), batch: 128 });

const raised = new Loop({
  setup() {
    for (let cpu = 0; cpu < num_possible_cpus(); cpu++) driveOn(cpu, devices[cpu]);
  },
  run: (count, cpu) => raise(devices[cpu], count),
});

const own = (cpus: number): string => `a line each, ${cpuCount(cpus)}`;
const one = (cpus: number): string => `one line for all, ${cpuCount(cpus)}`;
const stock = (cpus: number): string => `a stock device each, ${cpuCount(cpus)}`;

export const { plan, sample } = suite((settings) => {
  const most = mostCpus(settings);
  const sizes = Array.from({ length: Math.ceil(Math.log2(most)) + 1 }, (_, step) => Math.min(2 ** step, most));
  return {
    title: "edge interrupts a second as CPUs grow",
    sampleMs: 25,
    cases: [
      ...sizes.map((cpus) => separate.rate(own(cpus), cpus)),
      ...sizes.slice(1).map((cpus) => ({ ...contended.rate(one(cpus), cpus), machine: { group: "one" } })),
      ...sizes
        .slice(0, devices.length)
        .map((cpus) => ({ ...raised.rate(stock(cpus), cpus), machine: { group: "stock" } })),
    ],
    highlights: [
      { name: "a line each, 2 CPUs / 1", metric: "rate", of: own(2), over: own(1), atLeast: 1.7 },
      { name: "a stock device each, 2 CPUs / 1", metric: "rate", of: stock(2), over: stock(1), atLeast: 1.7 },
      { name: "one line for all, 8 CPUs / 2", metric: "rate", of: one(8), over: one(2), atLeast: 0.5 },
    ],
  };
});
