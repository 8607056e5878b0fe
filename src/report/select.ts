// Picks the steps that matter: what the findings are about, then whatever explains that best, while there is room.
import { Detail, type Details } from "./detail.ts";
import { evidenceOf, unfinished } from "./evidence.ts";
import { rankSteps } from "./rank.ts";
import { findRepeats, signatureOf } from "./repeats.ts";
import { isFrame, type Span } from "./spans.ts";
import { contextOf, findingAt, stackOf, type Timeline } from "./timeline.ts";

const ROWS = 15;
/** A story without a finding has no focus, so it tells more. */
const ROWS_OF_A_PASS = 40;
/** However much evidence there is. */
const MOST_ROWS = 80;
const MOST_ALIKE = 3;
const MOST_TRIED = 2000;

export interface KeySteps {
  /** Positions, in order. */
  readonly steps: readonly number[];
  /** Those at which a finding was made. */
  readonly findings: ReadonlySet<number>;
  /** Those that the findings are about. */
  readonly evidence: ReadonlySet<number>;
  /** The loops that are told by one turn, under its last step. */
  readonly loops: ReadonlyMap<number, { readonly from: number; readonly turns: number }>;
}

class Selection {
  readonly picked = new Set<number>();
  private readonly timeline: Timeline;
  private readonly details: Details;
  /** The last position that the story tells. */
  private readonly end: number;

  constructor(timeline: Timeline, details: Details, end: number) {
    this.timeline = timeline;
    this.details = details;
    this.end = end;
  }

  /** Takes a step with all that it needs, if they fit in this many rows. */
  take(at: number, rows: number): boolean {
    const wanted = new Set<number>();
    this.gather(at, wanted);
    if (this.picked.size + wanted.size > rows) return false;
    for (const step of wanted) this.picked.add(step);
    return true;
  }

  /** A step makes sense only with the beginnings of what it lies in, and a beginning only with its end. */
  private gather(at: number | undefined, wanted: Set<number>): void {
    if (at === undefined || at > this.end || wanted.has(at) || this.picked.has(at)) return;
    wanted.add(at);
    const { timeline, details } = this;
    const around = contextOf(timeline, at);
    const told = around.filter(({ scope }) => details.of(scope.open ?? at) === Detail.driver || scope.open === at);
    for (const span of told) this.gatherSpan(span, wanted);
    // Where no handler says that this is an interrupt, the flow or the entry does.
    if (!told.some(({ scope }) => isFrame(scope))) {
      const frame = around.findLast(({ scope }) => scope.kind === "flow") ?? around[0];
      if (frame !== undefined && timeline.events[at].actor < timeline.story.cpus) this.gather(frame.scope.open, wanted);
    }
  }

  private gatherSpan({ scope, from }: Span, wanted: Set<number>): void {
    if (scope.kind === "task") {
      if (this.timeline.events[from].op.startsWith("task")) this.gather(from, wanted);
    } else {
      this.gather(scope.open, wanted);
      if (scope.kind === "lock" || scope.kind.endsWith("Off")) this.gather(scope.close, wanted);
    }
  }
}

/** The raise that led to the interrupt in which a step runs. */
function causeOf(timeline: Timeline, at: number): number | undefined {
  const entry = stackOf(timeline, at).findLast(({ scope }) => scope.kind === "irq")?.scope.open;
  return timeline.arrows.find(({ kind, to }) => to === entry && kind === "raise")?.from;
}

export function selectKeySteps(timeline: Timeline, details: Details): KeySteps {
  const { events, story } = timeline;
  const places = story.findings.map((finding) => findingAt(timeline, finding));
  const findings = new Set(places.filter((at) => at !== undefined));
  const evidence = new Set(story.findings.flatMap((finding) => evidenceOf(timeline, finding)));
  const atRest = places.includes(undefined);
  const end = atRest || findings.size === 0 ? events.length - 1 : Math.max(...findings, ...evidence);
  const anchors = new Set([...findings, ...evidence]);

  const selection = new Selection(timeline, details, end);
  for (const at of [...findings, ...evidence]) selection.take(at, MOST_ROWS);
  const closingRows = atRest ? 1 : 0;
  const rows = story.findings.length === 0 ? ROWS_OF_A_PASS : Math.max(ROWS - closingRows, selection.picked.size + 3);
  for (const at of anchors) {
    const cause = causeOf(timeline, at);
    if (cause !== undefined) selection.take(cause, rows);
  }

  const told = (at: number): boolean => at <= end && details.of(at) <= Detail.kernel;
  const repeats = timeline.lanes.flatMap(({ steps }) => findRepeats(events, steps.filter(told), anchors));
  const folded = new Set(repeats.flatMap(({ rest }) => rest));
  const candidates = events.map((_, at) => at).filter((at) => told(at) && !folded.has(at));
  const focus = { anchors, repeats, stuck: atRest ? unfinished(timeline) : [] };
  const alike = new Map<string, number>();
  for (const at of rankSteps(timeline, details, candidates, focus).slice(0, MOST_TRIED)) {
    const signature = signatureOf(events[at]);
    const seen = alike.get(signature) ?? 0;
    if ((seen < MOST_ALIKE || anchors.size === 0) && selection.take(at, rows)) alike.set(signature, seen + 1);
  }

  const loops = new Map<number, { from: number; turns: number }>();
  for (const { first, turns } of repeats) {
    const shown = first.filter((at) => selection.picked.has(at));
    if (shown.length > 0) loops.set(shown.at(-1) as number, { from: shown[0], turns });
  }
  return { steps: [...selection.picked].sort((a, b) => a - b), findings, evidence, loops };
}
