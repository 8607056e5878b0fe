import assert from "node:assert/strict";
import { test } from "node:test";
import { Patience } from "../../src/smp/conductor/patience.ts";

/** How many ticks a limit of one second lasts, if each takes this long and gives the process this much processor time. */
function ticksOfPatience(wallMs, cpuMs) {
  let ticks = 0;
  const patience = new Patience({ now: () => ticks * wallMs, cpuTime: () => ticks * cpuMs });
  do ticks++;
  while (!patience.exceeds(1000));
  return ticks;
}

test("patience runs out only in time that the host really gave", () => {
  assert.equal(ticksOfPatience(10, 10), 100, "a busy loop");
  assert.equal(ticksOfPatience(10, 1), 1000, "a host that gives a tenth of a core");
  assert.equal(ticksOfPatience(60_000, 60_000), 100, "a watcher that seldom runs");
  assert.equal(ticksOfPatience(10, 0), 3100, "code that blocks");
});
