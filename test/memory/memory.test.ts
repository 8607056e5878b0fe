import assert from "node:assert/strict";
import { test } from "node:test";
import fc from "fast-check";
import {
  cpumask_first,
  cpumask_last,
  cpumask_of,
  cpumask_t,
  cpumask_test_cpu,
  cpumask_weight,
  for_each_cpu,
  maskHasCpu,
} from "../../src/memory/cpumask.ts";
import { testCases } from "../support/cases.ts";

testCases(new URL("memory.cases.ts", import.meta.url));

test("a cpumask behaves as a set of CPUs, also in memory", () => {
  const cpu = fc.integer({ min: 0, max: 255 });
  const SCRATCH = 8;
  const behaves = (cpus, probe) => {
    const sorted = cpus.toSorted((a, b) => a - b);
    const mask = cpumask_of(...cpus);
    assert.deepEqual(for_each_cpu(mask), sorted);
    assert.deepEqual(
      [cpumask_weight(mask), cpumask_first(mask), cpumask_last(mask)],
      [cpus.length, sorted[0] ?? 256, sorted.at(-1) ?? 256],
    );
    assert.equal(cpumask_test_cpu(probe, mask), cpus.includes(probe));
    cpumask_t.write(SCRATCH, mask, "mask");
    assert.equal(cpumask_t.read(SCRATCH), mask);
    assert.equal(maskHasCpu(SCRATCH, probe), cpus.includes(probe));
  };
  fc.assert(fc.property(fc.uniqueArray(cpu, { maxLength: 200, size: "max" }), cpu, behaves), { seed: 1 });
});
