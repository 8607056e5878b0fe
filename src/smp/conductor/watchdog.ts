// Finds code that never reaches a checkpoint.
import { boot, config, mem } from "../../memory/boot.ts";
import { actorAt, kick, PING, waitSeqOf } from "../actor.ts";
import { alarmIsRinging } from "../clock.ts";
import { contextName, makeContext } from "../context.ts";
import { stepCount } from "../controlled/moves.ts";
import { capitalized } from "../finding.ts";
import { round } from "../state.ts";
import { DEVICE_HANG, hangLimitAmong, Patience } from "./patience.ts";

export function hangLimit(): number {
  return hangLimitAmong(config.controlled ? 0 : round.actors);
}

/** Says which code keeps this actor from its next checkpoint. */
export function describeHang(index: number): string {
  // In the controlled mode an alarm rings on the stack of the actor that moved last.
  if (config.controlled && alarmIsRinging()) return DEVICE_HANG;
  const { current } = actorAt(index);
  const who = current === null ? `an interrupt handler on CPU${index}` : contextName(makeContext(index, current));
  const above = current === null || index >= round.cpus ? "" : ", or an interrupt on top of it,";
  return `${capitalized(who)}${above} runs on and never reaches a checkpoint.`;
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
      const patience = this.silent.get(index) ?? new Patience(boot);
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
