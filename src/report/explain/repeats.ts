// Finds the loops in what one lane does, so that a storm is told once.
import type { StoryEvent } from "../types.ts";

const MAX_PERIOD = 256;
const MIN_TURNS = 3;
const MIN_STEPS = 6;

export interface Repeat {
  /** The positions of the first turn. */
  readonly first: readonly number[];
  /** The positions of all later ones. */
  readonly rest: number[];
  turns: number;
}

/** What makes two steps alike. Values may differ, as a counter's do. */
export function signatureOf({ op, subject, level, task }: StoryEvent): string {
  return `${op} ${subject} ${level === "task" ? task : level}`;
}

/** How far from `start` the sequence goes on with this period. */
function runLength(ids: readonly number[], start: number, period: number): number {
  let end = start + period;
  while (end < ids.length && ids[end] === ids[end - period]) end++;
  return end - start;
}

/** The loops among these steps of one lane. A step in `unique` is like no other. */
export function findRepeats(
  events: readonly StoryEvent[],
  steps: readonly number[],
  unique: ReadonlySet<number>,
): Repeat[] {
  const known = new Map<string, number>();
  const ids = steps.map((at) => {
    const signature = unique.has(at) ? String(at) : signatureOf(events[at]);
    if (!known.has(signature)) known.set(signature, known.size);
    return known.get(signature) as number;
  });
  const repeats = new Map<string, Repeat>();
  for (let start = 0; start < ids.length; ) {
    let [period, length] = [0, MIN_STEPS - 1];
    for (let tried = 1; tried <= MAX_PERIOD && start + tried * MIN_TURNS <= ids.length; tried++) {
      // A multiple of the best period so far goes no further than it.
      if (ids[start + tried] !== ids[start] || (period > 0 && tried % period === 0 && tried < length)) continue;
      const run = runLength(ids, start, tried);
      if (run >= tried * MIN_TURNS && run > length) [period, length] = [tried, run];
    }
    if (period === 0) {
      start++;
      continue;
    }
    // A turn reads best from the start of its interrupt.
    const turn = steps.slice(start, start + period).map((at) => events[at].op);
    const shift = Math.max(0, turn.indexOf(turn.includes("irqEnter") ? "irqEnter" : "flowEnter"));
    start += shift;
    length -= shift;
    const turns = Math.floor(length / period);
    // A loop that never ends is cut off in the middle of a turn.
    const end = start + (start + length === ids.length ? length : turns * period);
    const [first, rest] = [steps.slice(start, start + period), steps.slice(start + period, end)];
    // The same loop again, after something else or from another point in its turn, counts as more turns.
    const shape = [...new Set(ids.slice(start, start + period))].sort().join();
    const earlier = repeats.get(shape);
    if (earlier === undefined) repeats.set(shape, { first, rest, turns });
    else {
      for (const at of [...first, ...rest]) earlier.rest.push(at);
      earlier.turns += turns;
    }
    start = end;
  }
  return [...repeats.values()];
}
