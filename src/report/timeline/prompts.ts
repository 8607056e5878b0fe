// Calls that prompt other code to run, such as wake_up() and mod_timer(). They have no event of their own, only a
// `release` of their argument, so their name is taken from the line that makes them.
import { codeAt } from "./places.ts";
import type { Timeline } from "./timeline.ts";

const PROMPT =
  /\b(wake_up(?:_all|_interruptible)?|mod_timer|add_timer(?:_on)?|tasklet_schedule|schedule_(?:delayed_)?work(?:_on)?|irq_work_queue(?:_on)?)\s*\(/;

/** The name of such a call, if this step is one. */
export function promptAt({ events, story }: Timeline, at: number): string | undefined {
  const { op, subject, location } = events[at];
  if (op !== "release" || subject === "" || location === undefined || story.scripted) return undefined;
  // Arming a timer releases its alarm as well.
  if (events[at - 1]?.op === "release" && subject.startsWith(`${events[at - 1].subject}.`)) return undefined;
  return PROMPT.exec(codeAt(story, location))?.[1];
}
