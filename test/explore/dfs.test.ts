import assert from "node:assert/strict";
import { after, before, test } from "node:test";
import { buildImage } from "../../src/host/image.ts";
import { Machine } from "../../src/host/machine.ts";
import { TIMEOUT } from "../support/cases.ts";
import type * as generated from "./generated.ts";

/** `PROGRAMS=2000 npm test -- explore/dfs` is a longer run. */
const PROGRAMS = Number(process.env.PROGRAMS ?? 15);
const LIMIT = process.env.PROGRAMS ? 4000 : 400;

let machine: Machine<typeof generated>;
before(async () => {
  const image = await buildImage({ program: "test/explore/generated.ts" });
  machine = await Machine.start(image, { controlled: true, check: false });
});
after(() => machine.close());

test(
  "skipping orders of independent steps loses no outcome, under any bound",
  process.env.PROGRAMS ? {} : TIMEOUT,
  async (t) => {
    const total = { compared: 0, all: 0, reduced: 0 };
    for (let program = 0; program < PROGRAMS; program++) {
      for (const bound of [0, 1, 2, 3, undefined]) {
        const all = await machine.call("outcomes", program, { seed: 0, bound, reduce: false }, LIMIT);
        if (all === undefined) break;
        const reduced = await machine.call("outcomes", program, { seed: 0, bound }, LIMIT);
        assert.deepEqual(reduced.found, all.found, `program ${program}, bound ${bound}`);
        assert.equal(new Set(all.schedules).size, all.schedules.length);
        total.compared++;
        total.all += all.schedules.length;
        total.reduced += reduced.schedules.length;
      }
    }
    t.diagnostic(JSON.stringify(total));
    assert.ok(total.compared > PROGRAMS && total.reduced < total.all * 0.8);
  },
);

test("the shards of dfs share no schedule, and together find every outcome", TIMEOUT, async () => {
  for (let program = 0; program < 3; program++) {
    const search = (index: number, count: number) =>
      machine.call("outcomes", program, { seed: 0, bound: 1, shard: { index, count } }, 50_000);
    const [whole, ...parts] = await Promise.all([search(1, 1), search(1, 3), search(2, 3), search(3, 3)]);
    const schedules = parts.flatMap((part) => part.schedules);
    assert.equal(new Set(schedules).size, schedules.length);
    assert.deepEqual([...new Set(parts.flatMap((part) => part.found))].sort(), whole.found);
  }
});
