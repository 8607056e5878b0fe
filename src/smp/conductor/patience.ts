// A slow or stopped host must not look like a hang. So time counts only while the host process is getting processor
// time, or while the thread that waits keeps being scheduled.
import type { Boot } from "../../memory/boot.ts";

/** The conductor looks this often. */
export const TICK_MS = 10;
/** And this often while only an alarm can make anything happen, so that an idle machine leaves its host idle. */
export const RESTING_TICK_MS = 50;

const HANG_MS = 2500;
/** More for each thread, since they may all compete for one core. */
const HANG_MS_PER_THREAD = 100;
/** Code that blocks on the host uses no processor time. */
const BLOCKED_MS = 30_000;

export const DEVICE_HANG = "A device's callback, such as that of a deviceTimer(), runs on and never returns.";

export type HostClock = Pick<Boot, "now" | "cpuTime">;

/** How long code may run without a sign of life, beside this many other threads. */
export function hangLimitAmong(threads: number): number {
  return HANG_MS + HANG_MS_PER_THREAD * threads;
}

/** Measures how long something has not happened, in time that a starved host does not inflate. */
export class Patience {
  private readonly clock: HostClock;
  private readonly cpuStart: number;
  private readonly longestTick: number;
  private ticked = 0;
  private lastTick: number;

  /** A tick that comes later than `longestTick` ms after the last counts as no more than that. */
  constructor(clock: HostClock, longestTick: number = TICK_MS) {
    this.clock = clock;
    this.cpuStart = clock.cpuTime();
    this.longestTick = longestTick;
    this.lastTick = clock.now();
  }

  /** Call it on every tick. */
  exceeds(ms: number): boolean {
    const now = this.clock.now();
    if (now - this.lastTick >= TICK_MS) {
      this.ticked += Math.min(now - this.lastTick, this.longestTick);
      this.lastTick = now;
    }
    const { ticked } = this;
    return ticked >= ms && (this.clock.cpuTime() - this.cpuStart >= ms || ticked >= ms + BLOCKED_MS);
  }
}
