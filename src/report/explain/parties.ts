// Who is involved in a finding, and in what situation: all that a hint depends on.

import { contextOf, findingAt, type Timeline } from "../timeline/timeline.ts";
import type { StoryEvent, StoryFinding } from "../types.ts";
import { evidenceOf } from "./evidence.ts";
import { softirqRole } from "./words.ts";

export type Role = "handler" | "thread" | "timer" | "tasklet" | "softirq" | "work" | "task";

export interface Party {
  readonly at: number;
  readonly event: StoryEvent;
  readonly role: Role;
  /** Where its innermost handler or callback began. */
  readonly entered?: number;
  /** The kernel functions that it is in. */
  readonly calls: readonly string[];
  /** The locks that it held before this step. */
  readonly locks: readonly string[];
}

export interface Situation {
  readonly timeline: Timeline;
  readonly finding: StoryFinding;
  /** The step at which the finding was made. */
  readonly culprit?: Party;
  readonly others: readonly Party[];
}

function roleOf({ level, task }: StoryEvent, softirq?: string): Role {
  if (level === "hardirq" || level === "nmi") return "handler";
  if (level === "softirq") return softirqRole(softirq);
  return task.startsWith("irq/") ? "thread" : task.startsWith("kworker") ? "work" : "task";
}

function partyAt(timeline: Timeline, at: number): Party {
  const event = timeline.events[at];
  const scopes = contextOf(timeline, at).map(({ scope }) => scope);
  const named = (kind: string): string[] =>
    scopes
      .filter((scope) => scope.kind === kind && (scope.open !== at || kind === "call"))
      .map((scope) => scope.event.subject);
  const entered = scopes.findLast(({ kind }) => kind === "handler")?.open;
  return { at, event, role: roleOf(event, named("softirq")[0]), entered, calls: named("call"), locks: named("lock") };
}

export function situationOf(timeline: Timeline, finding: StoryFinding): Situation {
  const at = findingAt(timeline, finding);
  return {
    timeline,
    finding,
    culprit: at === undefined ? undefined : partyAt(timeline, at),
    others: evidenceOf(timeline, finding).map((step) => partyAt(timeline, step)),
  };
}
