// Data races, by happens-before over the trace of a controlled round. docs/findings.md lists what orders two accesses.
import { mem } from "../../memory/boot.ts";
import { textOf } from "../../memory/strings.ts";
import { afterRound } from "../../scenario/round.ts";
import { actorOf, contextName, levelOf, sameParty } from "../../smp/context.ts";
import { capitalized, nameOf, type RawFinding } from "../../smp/finding.ts";
import { Op } from "../../smp/trace/ops.ts";
import { CONTEXT, EXTRA, eventAt, keptLength, OP, OP_MASK, SUBJECT } from "../../smp/trace/trace.ts";
import { racesIn } from "./history.ts";
import type { Race } from "./shadow.ts";

const MAX_RACES = 4;

function wordOf(at: number, word: number): number {
  return mem[eventAt(at) + word];
}

function opOf(at: number): number {
  return wordOf(at, OP) & OP_MASK;
}

function action(at: number, target: string): string {
  const op = opOf(at);
  const manner = op === Op.writeOnce ? " with WRITE_ONCE()" : op === Op.atomic ? " atomically" : "";
  return `${contextName(wordOf(at, CONTEXT))} ${op === Op.read ? "reads" : "writes"} ${target}${manner}`;
}

/** Names the locks that the context of an event held then. */
function locksAt(at: number): string {
  const context = wordOf(at, CONTEXT);
  const locks = new Set<number>();
  for (let index = 0; index < at; index++) {
    if (!sameParty(wordOf(index, CONTEXT), context)) continue;
    if (opOf(index) === Op.lock) locks.add(wordOf(index, SUBJECT));
    if (opOf(index) === Op.unlock) locks.delete(wordOf(index, SUBJECT));
  }
  return Array.from(locks, nameOf).join(" and ") || "no lock";
}

function describe({ first, second }: Race): RawFinding {
  const addr = wordOf(second, SUBJECT);
  const field = nameOf(addr);
  const [a, b] = [wordOf(first, CONTEXT), wordOf(second, CONTEXT)];
  const nested = actorOf(a) === actorOf(b) && levelOf(a) !== levelOf(b);
  const fault = nested ? "nothing keeps the one from interrupting the other" : "nothing orders the two";
  return {
    kind: "data-race",
    message: `${capitalized(action(first, field))} and ${action(second, "it")}, and ${fault}.`,
    details: [first, second].map((at) => `${capitalized(action(at, field))}, holding ${locksAt(at)}.`),
    stack: textOf(wordOf(second, EXTRA)) || undefined,
    at: second,
    related: [first],
    subjects: [addr],
  };
}

export function watchRaces(): void {
  // After a gap in the trace, the events that order the rest are lost.
  afterRound(() => racesIn(keptLength()).slice(0, MAX_RACES).map(describe));
}
