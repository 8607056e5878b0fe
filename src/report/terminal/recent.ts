// A run in parallel has no one order of events, so its story is what each CPU and device did last.

import { findRepeats } from "../explain/repeats.ts";
import { describeScope, describeStep } from "../explain/words.ts";
import { count } from "../text/count.ts";
import { oneLine, shorten, wrap } from "../text/fit.ts";
import { Detail, type Details } from "../timeline/detail.ts";
import { isFrame } from "../timeline/spans.ts";
import { type Lane, stackAt, type Timeline } from "../timeline/timeline.ts";

const LINES = 48;
const MOST_EACH = 8;
const MOST_LANES = 24;
const AFTERMATH = 2;
const LOOKED_AT = 512;

function lastSteps(timeline: Timeline, details: Details, lane: Lane, most: number): string[] {
  const { events } = timeline;
  const found = lane.steps.findLastIndex((at) => events[at].op === "finding");
  const isShown = (at: number, i: number): boolean =>
    details.of(at) === Detail.driver || i === found - 1 || i === found || i === lane.steps.length - 1;
  const all = lane.steps.filter(isShown);
  // After a warning the CPU goes on, perhaps for long.
  const end = found < 0 ? all.length : all.indexOf(lane.steps[found]) + 1;
  const shown = all.slice(0, all.length - end > AFTERMATH ? end : undefined).slice(-LOOKED_AT);
  const repeats = findRepeats(events, shown, new Set());
  // Only a loop at the very end is folded: elsewhere its last turn is what leads up to the end.
  const endless = repeats.find(({ rest }) => rest.at(-1) === shown.at(-1));
  const kept = endless === undefined ? shown : endless.first;
  const lines = kept
    .slice(-most)
    .map((at) => `${events[at].op === "finding" ? "! " : "  "}${describeStep(timeline, at)}`);
  return endless === undefined ? lines : [...lines, "  (and so on, again and again)"];
}

function titleOf(timeline: Timeline, details: Details, lane: Lane): string {
  const last = lane.steps.findLast((at) => timeline.events[at].op === "finding") ?? (lane.steps.at(-1) as number);
  const within = stackAt(lane, last)
    .map(({ scope }) => scope)
    .filter((scope) => (scope.close ?? last + 1) > last && isFrame(scope) && details.ofScope(scope) === Detail.driver);
  const where = lane.kind === "cpu" && within.length > 0 ? `, in ${within.map(describeScope).join(" > ")}` : "";
  return `${lane.name}${where}:`;
}

export function recentSteps(timeline: Timeline, details: Details, width: number): string[] {
  const busy = timeline.lanes.filter(({ steps }) => steps.length > 0);
  if (busy.length === 0) return [];
  const atFault = (lane: Lane): boolean =>
    lane.steps.some((at) => timeline.events[at].op === "finding") ||
    timeline.story.findings.some(({ message }) => message.split(/\W/).includes(lane.name));
  const faulty = new Set(busy.filter(atFault).slice(0, MOST_LANES));
  const told = new Set([...faulty, ...busy.filter((lane) => !faulty.has(lane))].slice(0, MOST_LANES));
  const each = Math.max(2, Math.min(MOST_EACH, Math.floor(LINES / told.size)));
  return [
    ...wrap(
      "The last steps of each, oldest first. They ran in parallel, so there is no order between the lists.",
      width,
    ),
    ...busy
      .filter((lane) => told.has(lane))
      .flatMap((lane) => [
        ...wrap(`  ${oneLine(titleOf(timeline, details, lane))}`, width, "      "),
        ...lastSteps(timeline, details, lane, faulty.has(lane) && faulty.size <= 4 ? MOST_EACH : each).map((step) =>
          shorten(`    ${oneLine(step)}`, width),
        ),
      ]),
    ...(busy.length > told.size ? [`  (${count(busy.length - told.size, "more list")} left out)`] : []),
  ];
}
