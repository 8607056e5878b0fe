// Finds code that never reaches a checkpoint. A slow or stopped host must not look like that, so time counts only while
// the host process is getting processor time, or while the conductor itself keeps being scheduled.
import { boot, config, mem } from "../memory/boot.ts";
import { actorAt, kick, PING, waitSeqOf } from "./actor.ts";
import { stepCount } from "./moves.ts";
import { round } from "./state.ts";

/** The conductor looks this often. */
export const TICK_MS = 10;
/** And this often while only an alarm can make anything happen, so that an idle machine leaves its host idle. */
export const RESTING_TICK_MS = 50;

const HANG_MS = 2500;
/** More for each actor, since they may all compete for one core. */
const HANG_MS_PER_ACTOR = 100;
/** Code that blocks on the host uses no processor time. */
const BLOCKED_MS = 30_000;

/** Measures how long something has not happened, in time that a starved host does not inflate. */
export class Patience {
  private readonly wallStart = boot.now();
  private readonly cpuStart = boot.cpuTime();
  private readonly longestTick: number;
  private ticked = 0;
  private lastTick = this.wallStart;

  /** A tick that comes later than `longestTick` ms after the last counts as no more than that. */
  constructor(longestTick: number = TICK_MS) {
    this.longestTick = longestTick;
  }

  /** Call it on every tick. */
  exceeds(ms: number): boolean {
    const now = boot.now();
    if (now - this.lastTick >= TICK_MS) {
      this.ticked += Math.min(now - this.lastTick, this.longestTick);
      this.lastTick = now;
    }
    const { ticked } = this;
    return ticked >= ms && (boot.cpuTime() - this.cpuStart >= ms || ticked >= ms + BLOCKED_MS);
  }
}

export function hangLimit(): number {
  return HANG_MS + (config.controlled ? 0 : HANG_MS_PER_ACTOR * round.actors);
}

export class Watchdog {
  private readonly silent = new Map<number, Patience>();
  private steps = -1;

  /** Call it on every tick. Gives the actor that hangs, or -1. */
  findHang(): number {
    const stepped = this.steps !== stepCount();
    this.steps = stepCount();
    for (let index = 0; index < round.actors; index++) {
      if (config.controlled ? stepped || !this.mustStep(index) : this.answers(index)) {
        this.silent.delete(index);
        continue;
      }
      const patience = this.silent.get(index) ?? new Patience();
      this.silent.set(index, patience);
      if (patience.exceeds(hangLimit())) return index;
    }
    return -1;
  }

  private mustStep(index: number): boolean {
    return round.running === index + 1;
  }

  private answers(index: number): boolean {
    const actor = actorAt(index);
    // Without a worker it is being handed over, perhaps to one that is still loading.
    if (actor.worker === 0 || Atomics.load(mem, waitSeqOf(index)) & 1) return true;
    const answered = (actor.attention & PING) === 0;
    if (answered) kick(index, PING);
    return answered;
  }
}
