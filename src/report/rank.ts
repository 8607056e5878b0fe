// How much each step does to explain the findings.
import type { FindingKind } from "../smp/finding.ts";
import type { OpName } from "../smp/ops.ts";
import { Detail, type Details } from "./detail.ts";
import { READS, WRITES } from "./evidence.ts";
import type { Repeat } from "./repeats.ts";
import { countBelow } from "./search.ts";
import type { Scope } from "./spans.ts";
import { contextOf, type Timeline } from "./timeline.ts";

export interface Focus {
  /** The findings and their evidence. */
  readonly anchors: ReadonlySet<number>;
  /** The last steps of those who never finished. */
  readonly stuck: readonly number[];
  readonly repeats: readonly Repeat[];
}

/** Findings about how an interrupt was delivered, which the flow handler and the chip explain. */
const OF_DELIVERY = new Set<FindingKind>(["lost-interrupt", "storm"]);
/** Findings that no value in memory explains. */
const OF_LOCKING = new Set<FindingKind>(["lock-order", "irq-unsafe-lock", "sleep-in-atomic"]);
const DELIVERY = new Set<OpName>(["flowEnter", "chip", "descState"]);
/** These come with the steps inside them, or say little alone. */
const MINOR = new Set<OpName>(["taskStart", "taskEnd", "taskResume", "flowExit", "irqEnter", "irqExit", "softirqExit"]);
const ENDLESS_TURNS = 20;

const Weight = { any: 10, context: 30, shared: 25, subject: 40, loop: 45, delivery: 20, setup: -35, kernel: -25 };

/** Gives the candidates that are worth a row, best first. */
export function rankSteps(timeline: Timeline, details: Details, candidates: readonly number[], focus: Focus): number[] {
  const { events, story } = timeline;
  const rootOf = (at: number): Scope | undefined => contextOf(timeline, at)[0]?.scope;
  const roots = new Map(candidates.map((at) => [at, rootOf(at)]));
  const marks = [...focus.anchors, ...focus.stuck].sort((a, b) => a - b);
  const involved = new Set(marks.map(rootOf));
  const subjects = new Set(story.findings.flatMap((finding) => finding.subjects ?? []));
  const looping = new Set(focus.repeats.flatMap(({ first, turns }) => (turns >= ENDLESS_TURNS ? first : [])));
  const endless = story.findings.some(({ kind }) => kind === "storm" || kind === "livelock");
  const ofDelivery = story.findings.some(({ kind }) => OF_DELIVERY.has(kind));
  const ofLocking = marks.length > 0 && story.findings.every(({ kind }) => OF_LOCKING.has(kind));
  const ofMisuse = story.findings.some(({ kind }) => kind === "warning");
  const inKernel = new Set(marks.filter((at) => focus.anchors.has(at) && details.of(at) === Detail.kernel).map(rootOf));
  const inSetup = (at: number): boolean => events[at].task === "setup" && events[at].level === "task";

  // Data matters if one of the parties uses it, and one context writes what another touches.
  const touches = new Map<number, { users: Set<Scope | undefined>; written: boolean; involved: boolean }>();
  for (const at of candidates) {
    const { op, addr } = events[at];
    if (!(READS.has(op) || WRITES.has(op)) || (inSetup(at) && !involved.has(roots.get(at)))) continue;
    const touch = touches.get(addr) ?? { users: new Set(), written: false, involved: false };
    touch.users.add(roots.get(at));
    touch.written ||= WRITES.has(op);
    touch.involved ||= involved.has(roots.get(at)) || looping.has(at);
    touches.set(addr, touch);
  }

  const weigh = (at: number): number => {
    const { op, addr } = events[at];
    const root = roots.get(at);
    const touch = READS.has(op) || WRITES.has(op) ? touches.get(addr) : undefined;
    const kernel = details.of(at) === Detail.kernel;
    if (events[at].actor < 0 && (op === "alarm" || op === "taskWake")) return 0;
    if (op === "taskWake") return kernel || ofLocking ? 0 : Weight.any;
    if (MINOR.has(op)) return marks.length === 0 && !kernel && !inSetup(at) ? Weight.any : 0;
    let weight = Weight.any;
    const isSubject = subjects.has(addr) && !DELIVERY.has(op);
    const isShared = touch?.involved === true && touch.written && touch.users.size > 1;
    const isData = READS.has(op) || WRITES.has(op);
    if (
      isData &&
      marks.length > 0 &&
      (ofLocking || !(isSubject || isShared || ofDelivery || involved.has(root) || looping.has(at)))
    )
      return 0;
    if (isSubject) weight += Weight.subject;
    if ((ofDelivery && DELIVERY.has(op)) || (ofMisuse && op === "descState")) weight += Weight.delivery;
    else if (kernel && !isSubject) {
      if (!inKernel.has(root) || op === "irqsOff" || op === "irqsOn") return 0;
      weight += Weight.kernel;
    }
    if (involved.has(root)) weight += Weight.context;
    else if (inSetup(at) && details.located) weight += marks.length === 0 ? -Weight.any / 2 : Weight.setup;
    if (isShared) weight += Weight.shared;
    if (ofDelivery && !kernel && !inSetup(at)) weight += Weight.shared;
    if (endless && looping.has(at)) weight += Weight.loop;
    return weight;
  };

  /** Of equal steps, the nearest to a mark comes first, and one before a mark sooner than one after it. */
  const distance = (at: number): number => {
    const next = countBelow(marks, at);
    if (marks.length === 0) return at;
    return Math.min(
      (marks[next] ?? Number.POSITIVE_INFINITY) - at,
      2 * (at - (marks[next - 1] ?? Number.NEGATIVE_INFINITY)),
    );
  };
  return candidates
    .map((at) => ({ at, weight: weigh(at), distance: distance(at) }))
    .filter(({ weight }) => weight > 0)
    .sort((a, b) => b.weight - a.weight || a.distance - b.distance)
    .map(({ at }) => at);
}
