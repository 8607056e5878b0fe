// Where a preemption can matter. A few trial schedules show how long the scenario is and what its contexts share.
import { mem } from "../../memory/boot.ts";
import { Level, levelOf, taskAddrOf } from "../../smp/context.ts";
import { Status } from "../../smp/state.ts";
import { Op } from "../../smp/trace/ops.ts";
import { CONTEXT, eventAt, keptLength, OP, OP_MASK, PREEMPT_OFF, SUBJECT } from "../../smp/trace/trace.ts";
import { scramble } from "../hash.ts";
import type { Player } from "../player.ts";
import { CAUSE, COUNT, decisionAt, log } from "../schedule/log.ts";
import { random } from "./random.ts";

/** A site or a word, and how often one trial passed it at most. */
export type Place = readonly [key: number, visits: number];

/** Places that count as one when they are drawn. */
export type Lot = readonly Place[];

export interface Survey {
  /** The most decisions with an alternative that a trial had. */
  readonly choices: number;
  /** The sites after which another context could cut in to some effect. */
  readonly sites: readonly Lot[];
  /** The words and registers that contexts share. Those used outside a spinlock are there several times. */
  readonly words: readonly Lot[];
}

const TRIALS = 12;
const TRIAL_STEPS = 200_000;
const UNLOCKED_WEIGHT = 4;
const SEVERAL = -1;
const LOTS_OF_ALIKE = 8;

/** What an event does and who does it, whatever its subject. */
function mannerOf(event: number): number {
  const at = eventAt(event);
  const context = mem[at + CONTEXT];
  const who = levelOf(context) === Level.task ? taskAddrOf(context) : levelOf(context);
  return scramble(scramble(mem[at + OP] << 24) ^ who);
}

/** A site is one kind of event on one subject, by one task or at one interrupt level: in effect, a place in the code. */
export function siteOf(event: number): number {
  return scramble(mannerOf(event) ^ mem[eventAt(event) + SUBJECT]) | 0;
}

/** The address of the data that an event reads or writes, the negated one of a register, or 0. */
export function wordOf(event: number): number {
  const op = mem[eventAt(event) + OP] & OP_MASK;
  const subject = mem[eventAt(event) + SUBJECT];
  return op <= Op.atomic ? subject : op === Op.regRead || op === Op.regWrite ? -subject : 0;
}

/** The most visits that any one trial has made to each key. */
class Visits {
  readonly most = new Map<number, number>();
  readonly trial = new Map<number, number>();

  add(key: number): void {
    const count = (this.trial.get(key) ?? 0) + 1;
    this.trial.set(key, count);
    this.most.set(key, Math.max(count, this.most.get(key) ?? 0));
  }
}

/** Places that are used alike share a few lots, so that the entries of a table cannot crowd out the counter beside it. */
function lotsOf(places: readonly Place[], usageOf: (key: number) => string): Lot[] {
  const groups = new Map<string, { lots: Place[][]; count: number }>();
  for (const place of places) {
    const usage = usageOf(place[0]);
    const group = groups.get(usage) ?? { lots: [], count: 0 };
    groups.set(usage, group);
    if (group.count < LOTS_OF_ALIKE) group.lots.push([]);
    group.lots[group.count++ % LOTS_OF_ALIKE].push(place);
  }
  return [...groups.values()].flatMap(({ lots }) => lots);
}

class Surveyor {
  private choices = 1;
  private readonly sites = new Visits();
  private readonly words = new Visits();
  private readonly wordAt = new Map<number, number>();
  /** The one context that uses a word, or SEVERAL. */
  private readonly users = new Map<number, number>();
  private readonly manners = new Map<number, Set<number>>();
  private readonly unlocked = new Set<number>();

  /** Takes in the round that ran last. */
  addTrial(): void {
    this.choices = Math.max(this.choices, log.choices);
    this.sites.trial.clear();
    this.words.trial.clear();
    for (let index = 0; index < log.length; index++) {
      const event = mem[decisionAt(index) + CAUSE];
      if (event < 0 || mem[decisionAt(index) + COUNT] === 1) continue;
      // What is touched only before there is anything to decide is not shared.
      if (this.sites.trial.size === 0) this.noteUsers(event);
      this.sites.add(siteOf(event));
      this.words.add(wordOf(event));
      this.wordAt.set(siteOf(event), wordOf(event));
    }
  }

  result(): Survey {
    const isShared = (word: number): boolean => this.users.get(word) === SEVERAL;
    // A register is not private even to its only user: the device is on its other side.
    const isPrivate = (word = 0): boolean => word > 0 && !isShared(word);
    const weighted = (lot: Lot): Lot[] => new Array(this.unlocked.has(lot[0][0]) ? UNLOCKED_WEIGHT : 1).fill(lot);
    const usageOf = (word = 0): string => [...(this.manners.get(word) ?? [])].sort().join();
    const sites = [...this.sites.most].filter(([site]) => !isPrivate(this.wordAt.get(site)));
    const words = [...this.words.most].filter(([word]) => isShared(word));
    return {
      choices: this.choices,
      sites: lotsOf(sites, (site) => usageOf(this.wordAt.get(site)) || String(site)),
      words: lotsOf(words, usageOf).flatMap(weighted),
    };
  }

  private noteUsers(from: number): void {
    for (let event = from; event < keptLength(); event++) {
      const [word, context] = [wordOf(event), mem[eventAt(event) + CONTEXT]];
      if (word === 0) continue;
      this.users.set(word, (this.users.get(word) ?? context) === context ? context : SEVERAL);
      this.manners.set(word, (this.manners.get(word) ?? new Set<number>()).add(mannerOf(event)));
      if ((mem[eventAt(event) + OP] & PREEMPT_OFF) === 0) this.unlocked.add(word);
    }
  }
}

/** The same on every machine, whatever the seed of the search. */
export function survey(player: Player): Survey {
  const surveyor = new Surveyor();
  const budget = player.steps + TRIAL_STEPS;
  for (let trial = 0; trial < TRIALS && player.steps < budget && !player.halted; trial++) {
    random.begin(trial);
    const { status } = trial === 0 ? player.follow({ seed: 0, deviations: [] }) : player.play(random.choose, trial);
    if (status !== Status.overran) surveyor.addTrial();
  }
  return surveyor.result();
}
