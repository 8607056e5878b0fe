// dfs takes a step to be decided by its actor's past and by the addresses in its events. This program looks for a step
// that did two things from one such start: it depends on shared state that emits no event.
import "../../src/check/index.ts";
import { Player } from "../../src/explore/player.ts";
import { decisionAt, EVENT, log, MOVE } from "../../src/explore/schedule/log.ts";
import { type Footprints, History } from "../../src/explore/strategies/history.ts";
import { pct } from "../../src/explore/strategies/pct.ts";
import { mem } from "../../src/memory/boot.ts";
import { mainScenario } from "../../src/scenario/round.ts";
import { nameOf } from "../../src/smp/finding.ts";
import { Op } from "../../src/smp/trace/ops.ts";
import { eventAt, OP, OP_MASK, SUBJECT, VALUE } from "../../src/smp/trace/trace.ts";

const NAMES = new Map(Object.entries(Op).map(([name, op]) => [op as number, name]));

function eventsOf(first: number, next: number): number[][] {
  const [from, to] = [mem[decisionAt(first) + EVENT], mem[decisionAt(next) + EVENT]];
  const events = Array.from({ length: to - from }, (_, i) => eventAt(from + i)).map((at) => [
    mem[at + OP] & OP_MASK,
    mem[at + SUBJECT],
    mem[at + VALUE],
  ]);
  // This one only looks on, for reports.
  return events.filter(([op]) => op !== Op.descState);
}

/** Without the subjects, since the order of two allocations decides their addresses and nothing else. */
function gist(events: number[][]): string {
  return events.map(([op, , value]) => `${op} ${value}`).join();
}

function describe(events: number[][]): string {
  return events
    .map(([op, subject, value]) => `${NAMES.get(op)} ${(op < Op.regRead && nameOf(subject)) || subject} ${value}`)
    .join(", ");
}

export function findHiddenState(schedules: number): { compared: number; conflicts: string[] } {
  const player = new Player(mainScenario(), {});
  const strategy = pct(player);
  const footprints: Footprints = new Map();
  const steps = new Map<number, number[][]>();
  const conflicts = new Set<string>();
  let compared = 0;
  for (let seed = 0; seed < schedules && conflicts.size < 3; seed++) {
    strategy.begin(seed);
    player.play(strategy.choose, 0);
    const history = new History(footprints);
    const since = (before: number, state: number): number => (state - before + 2 ** 52) % 2 ** 52;
    for (let first = 0; ; ) {
      const before = history.state;
      const guess = history.guess(mem[decisionAt(first) + MOVE]);
      const next = history.advance(first);
      // The last step also ends the round.
      if (next === log.length) break;
      const events = eventsOf(first, next);
      // So does the one that starts the check, in a way: it is whichever happens to come last.
      if (events.some(([op, subject]) => op === Op.taskWake && nameOf(subject) === "check")) break;
      const earlier = guess === undefined ? undefined : steps.get(since(before, guess));
      if (earlier !== undefined) {
        compared++;
        if (gist(earlier) !== gist(events)) conflicts.add(`${describe(earlier)}\n  or ${describe(events)}`);
      }
      steps.set(since(before, history.state), events);
      first = next;
    }
  }
  return { compared, conflicts: [...conflicts] };
}
