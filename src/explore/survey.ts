// Where a preemption can matter. A few trial schedules show how long the scenario is and what its contexts share.
import { mem } from "../memory/boot.ts";
import { Level, levelOf, taskAddrOf } from "../smp/context.ts";
import { Op } from "../smp/ops.ts";
import { Status } from "../smp/state.ts";
import { CONTEXT, eventAt, OP, OP_MASK, SUBJECT, traceLength } from "../smp/trace.ts";
import { scramble } from "./hash.ts";
import { CAUSE, COUNT, decisionAt, log } from "./log.ts";
import type { Player } from "./player.ts";
import { random } from "./random.ts";

export interface Survey {
  /** The most decisions with an alternative that a trial had. */
  readonly choices: number;
  /** The sites after which another context could cut in to some effect, and how often a trial passed each at most. */
  readonly sites: readonly (readonly [site: number, visits: number])[];
}

const TRIALS = 12;
const TRIAL_STEPS = 200_000;
const SEVERAL = -1;

/** A site is one kind of event on one subject, by one task or at one interrupt level: in effect, a place in the code. */
export function siteOf(event: number): number {
  const at = eventAt(event);
  const context = mem[at + CONTEXT];
  const who = levelOf(context) === Level.task ? taskAddrOf(context) : levelOf(context);
  return scramble(scramble(mem[at + SUBJECT] ^ (mem[at + OP] << 24)) ^ who) | 0;
}

/** The address that an event reads or writes as data, or 0. */
function dataOf(event: number): number {
  return (mem[eventAt(event) + OP] & OP_MASK) <= Op.atomic ? mem[eventAt(event) + SUBJECT] : 0;
}

/** Notes who uses each address once there is something to decide. What setup alone touches is not shared. */
function noteUsers(users: Map<number, number>, from: number): void {
  for (let event = from; event < traceLength(); event++) {
    const [addr, context] = [dataOf(event), mem[eventAt(event) + CONTEXT]];
    if (addr !== 0) users.set(addr, (users.get(addr) ?? context) === context ? context : SEVERAL);
  }
}

/** The same on every machine, whatever the seed of the search. */
export function survey(player: Player): Survey {
  const users = new Map<number, number>();
  const sites = new Map<number, { data: number; visits: number }>();
  const budget = player.steps + TRIAL_STEPS;
  let choices = 1;
  for (let trial = 0; trial < TRIALS && player.steps < budget && !player.halted; trial++) {
    random.begin(trial);
    const { status } = trial === 0 ? player.follow({ seed: 0, deviations: [] }) : player.play(random.choose, trial);
    if (status === Status.overran) break;
    choices = Math.max(choices, log.choices);
    const visits = new Map<number, number>();
    for (let index = 0; index < log.length; index++) {
      const event = mem[decisionAt(index) + CAUSE];
      if (event < 0 || mem[decisionAt(index) + COUNT] === 1) continue;
      if (visits.size === 0) noteUsers(users, event);
      const site = siteOf(event);
      const count = (visits.get(site) ?? 0) + 1;
      visits.set(site, count);
      if (count > (sites.get(site)?.visits ?? 0)) sites.set(site, { data: dataOf(event), visits: count });
    }
  }
  const telling = [...sites].filter(([, { data }]) => data === 0 || users.get(data) === SEVERAL);
  return { choices, sites: telling.map(([site, { visits }]) => [site, visits]) };
}
