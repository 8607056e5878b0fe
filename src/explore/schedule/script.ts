// Runs a schedule that is given as turns, loosely: a turn that cannot be taken yet waits until it can. So turns can be
// moved and removed, and what is left still makes a schedule.
import { mem } from "../../memory/boot.ts";
import { globalWords, persistentWords } from "../../memory/statics.ts";
import type { Choice, Chooser } from "../../smp/controlled/choice.ts";
import { decisionAt, departures, indexOfMove, logged, MAX_DECISIONS, MOVE } from "./log.ts";

/** One move, so many times in a row. */
export type Turn = readonly [move: number, times: number];

const TIMES = 1;
const WORDS = 2;
const END = -1;
/** How many waiting turns a decision looks at. */
const LOOK_AHEAD = 16;

const script = persistentWords((MAX_DECISIONS + 1) * WORDS);
const spent = globalWords(1);

/** The turns of the last round, up to its last deviation. */
export function turnsTaken(): Turn[] {
  const turns: [number, number][] = [];
  const end = departures().at(-1) ?? 0;
  for (let index = 0; decisionAt(index) <= end; index++) {
    const [move, turn] = [mem[decisionAt(index) + MOVE], turns.at(-1)];
    if (turn?.[0] === move) turn[TIMES]++;
    else turns.push([move, 1]);
  }
  return turns;
}

/** Conductor: sets what `act` does in the next round. */
export function planTurns(turns: readonly Turn[]): void {
  mem.set([...turns.flat(), END], script);
}

export const act: Chooser = logged((choice: Choice): number => {
  let at = script + mem[spent] * WORDS;
  for (; mem[at] !== END && mem[at + TIMES] === 0; at += WORDS) mem[spent]++;
  for (let looks = LOOK_AHEAD; mem[at] !== END && looks > 0; at += WORDS) {
    if (mem[at + TIMES] === 0) continue;
    const index = indexOfMove(choice, mem[at]);
    looks--;
    if (index < 0) continue;
    mem[at + TIMES]--;
    return index;
  }
  return choice.usual;
});
