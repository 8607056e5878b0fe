// What every form of a story says about it as a whole.

import { count } from "../text/count.ts";
import type { Story, StoryFinding } from "../types.ts";

/** The message without its kind, which a report puts in front. */
export function sentenceOf({ kind, message }: StoryFinding): string {
  return message.toLowerCase().startsWith(`${kind}: `) ? message.slice(kind.length + 2) : message;
}

export function passSentence({ ordered }: Story): string {
  return `Nothing went wrong in this ${ordered ? "schedule" : "run"}.`;
}

/** Empty if no event is missing. */
export function droppedNote({ dropped, ordered }: Story): string {
  if (dropped === 0) return "";
  const which = ordered ? "in the middle of this schedule" : "at the start of this run";
  return `The trace is bounded: it dropped ${count(dropped, "event")} ${which}.`;
}

/** A loop whose one turn has these step numbers. */
export function loopNote({ dropped }: Story, from: number, to: number, turns: number): string {
  const steps = from === to ? `step ${to} repeats` : `steps ${from} to ${to} repeat`;
  return `${steps} ${dropped > 0 ? "at least " : ""}${count(turns, "time")}`;
}

export function commandLabel({ ordered }: Story): string {
  return ordered ? "Replay" : "Explore";
}
