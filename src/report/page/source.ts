// The user's source, with the line of the step and the lines at which the other CPUs stand.

import { lineOfStep } from "../explain/words.ts";
import { append, countBelow } from "../timeline/lists.ts";
import { linesOf } from "../timeline/places.ts";
import { isContext } from "../timeline/spans.ts";
import { type Lane, laneOf, stackAt, type Timeline } from "../timeline/timeline.ts";
import type { SourceLocation } from "../types.ts";
import { fill, h } from "./dom.ts";

const AROUND = 40;
const LOOKED_AT = 64;
const LONGEST_LINE = 300;

/** The line that a lane last ran in its present context or, if it has only just begun, the first that it will. */
function lineOf({ events }: Timeline, lane: Lane, at: number): SourceLocation | undefined {
  const around = stackAt(lane, at).findLast(({ scope }) => isContext(scope) || scope.kind === "handler");
  if (around === undefined) return undefined;
  const next = countBelow(lane.steps, at + 1);
  const level = events[around.from].level;
  const inside = (step: number): boolean =>
    step >= around.from && step < around.to && events[step].level === level && events[step].location !== undefined;
  const step =
    lane.steps.slice(Math.max(0, next - LOOKED_AT), next).findLast(inside) ??
    lane.steps.slice(next, next + LOOKED_AT).find(inside);
  return step === undefined ? undefined : events[step].location;
}

export class SourcePanel {
  private readonly title = h("h2");
  private readonly code = h("div.code");
  readonly element = h("section#source", this.title, this.code);
  private readonly timeline: Timeline;

  constructor(timeline: Timeline) {
    this.timeline = timeline;
    this.element.hidden = Object.keys(timeline.story.sources).length === 0;
  }

  /** `recent` is the last line shown before this step, for a step that has none. */
  show(at: number, recent?: SourceLocation): void {
    const { timeline, code } = this;
    const own = timeline.lanes[laneOf(timeline, timeline.events[at])];
    const exact = lineOfStep(timeline, at);
    const near = exact ?? lineOf(timeline, own, at);
    const here = near ?? recent;
    fill(
      this.title,
      "Source",
      here && h("span.place", `${exact ? "" : near ? "near " : "last at "}${here.file}:${here.line}`),
    );
    if (here === undefined) {
      fill(code, h("p.none", "This step is the kernel's or the machine's own."));
      return;
    }
    const standing = new Map(near && [[near.line, [own.name]]]);
    for (const lane of timeline.lanes) {
      const there = lane === own ? undefined : lineOf(timeline, lane, at);
      if (there?.file === here.file) append(standing, there.line, lane.name);
    }
    const first = Math.max(1, here.line - AROUND);
    const lines = linesOf(timeline.story, here.file)
      .slice(first - 1, here.line + AROUND)
      .map((text, i) => {
        const names = standing.get(first + i);
        return h(
          `div.line.${first + i !== here.line ? "" : exact ? "here" : "near"}`,
          h("span.number", String(first + i)),
          h("code", text.slice(0, LONGEST_LINE)),
          names && h("span.who", `◀ ${names.slice(0, 3).join(", ")}${names.length > 3 ? "…" : ""}`),
        );
      });
    fill(code, ...lines);
    const line = lines[here.line - first];
    if (line !== undefined) code.scrollTop = line.offsetTop - (code.clientHeight - line.offsetHeight) / 2;
  }
}
