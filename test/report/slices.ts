// Reads a Perfetto trace back.
import assert from "node:assert/strict";
import { renderPerfetto } from "../../src/report/perfetto.ts";

const nanoseconds = (microseconds) => Math.round(microseconds * 1000);

/** Asserts that slices nest and that flows run forward between slices. Gives each slice as its path from the track. */
export function pathsOf(story) {
  const { traceEvents } = JSON.parse(renderPerfetto(story));
  const slices = traceEvents.filter(({ ph }) => ph === "X").sort((a, b) => a.tid - b.tid || a.ts - b.ts);
  let stack = [];
  const paths = slices.map(({ tid, ts, dur, name }) => {
    const [from, to] = [nanoseconds(ts), nanoseconds(ts) + nanoseconds(dur)];
    stack = stack.filter((outer) => outer.tid === tid && outer.to > from);
    assert.ok(to > from && to <= (stack.at(-1)?.to ?? to), `${name} at ${ts} sticks out of ${stack.at(-1)?.name}`);
    stack.push({ tid, to, name });
    return `${tid - 1}: ${stack.map((slice) => slice.name).join(" > ")}`;
  });
  const flows = traceEvents.filter(({ ph }) => ph === "s" || ph === "f");
  flows.forEach((flow, i) => {
    assert.ok(slices.some(({ tid, ts }) => tid === flow.tid && ts === flow.ts));
    if (flow.ph === "f") assert.ok(flows[i - 1].id === flow.id && flows[i - 1].ts < flow.ts);
  });
  return { paths, flows: new Set(flows.map(({ name }) => name)), traceEvents };
}
