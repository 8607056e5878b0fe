// Runs a schedule that is given as its deviations.
import { mem } from "../../memory/boot.ts";
import { globalWords, persistentWords } from "../../memory/statics.ts";
import type { Choice, Chooser } from "../../smp/controlled/choice.ts";
import { indexOfMove, log, logged, MAX_DECISIONS } from "./log.ts";
import type { Deviation } from "./schedule.ts";

const LANDMARKS = 0;
const OFFSET = 1;
const MOVE = 2;
const WORDS = 3;
const END = -1;

const plan = persistentWords((MAX_DECISIONS + 1) * WORDS);
const taken = globalWords(1);

/** Conductor: sets what `follow` does. A deviation that does not fit is left out with all after it, as the log shows. */
export function planDeviations(deviations: readonly Deviation[]): void {
  let at = plan;
  for (const { landmarks, offset, move } of deviations.slice(0, MAX_DECISIONS)) {
    mem[at + LANDMARKS] = landmarks;
    mem[at + OFFSET] = offset;
    mem[at + MOVE] = move;
    at += WORDS;
  }
  mem[at + LANDMARKS] = END;
}

export const follow: Chooser = logged((choice: Choice): number => {
  const at = plan + mem[taken] * WORDS;
  if (choice.count === 1 || mem[at + LANDMARKS] !== log.landmarks || mem[at + OFFSET] !== log.offset)
    return choice.usual;
  const index = indexOfMove(choice, mem[at + MOVE]);
  if (index < 0) return choice.usual;
  mem[taken]++;
  return index;
});
