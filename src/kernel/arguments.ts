// Checks what callers pass to the kernel's functions, and what their callbacks return.
import { Mistake, show } from "../memory/errors.ts";
import { isInstance, type Ref, type StructType } from "../memory/view.ts";
import { assertLive } from "../smp/access.ts";
import { round } from "../smp/state.ts";

/** Gives the address of a struct, which must be of this type. NULL is let through, to end as a `null-deref`. */
export function addressOf<T extends Ref>(object: T, type: StructType<T>): number {
  if (object !== null && !isInstance(object, type)) {
    throw new Mistake(
      `This function needs a field of type ${type.name}, not ${show(object)}. Check the name, and the order of the arguments.`,
    );
  }
  return object.$addr;
}

/** `addressOf` for a struct that must not have been freed. Call it after the checkpoint. */
export function use<T extends Ref>(object: T, type: StructType<T>, verb = "uses"): number {
  const addr = addressOf(object, type);
  assertLive(object, verb);
  return addr;
}

export function requireFunction(value: unknown, caller: string): void {
  if (typeof value !== "function") throw new Mistake(`${caller}() needs a function, not ${show(value)}.`);
}

export function requireTime(value: number): number {
  if (Number.isFinite(value)) return value;
  throw new Mistake(`A time must be a finite number, not ${show(value)}. Note that jiffies() is a function here.`);
}

export function isPossibleCpu(cpu: number): boolean {
  return Number.isInteger(cpu) && cpu >= 0 && cpu < round.cpus;
}

export function requireCpu(cpu: number): number {
  if (isPossibleCpu(cpu)) return cpu;
  throw new Mistake(`${show(cpu)} is not a CPU of this machine: they go from 0 to ${round.cpus - 1}.`);
}

/** A callback may return nothing, which is success. */
export function errorOf(result: unknown): number {
  return typeof result === "number" && result < 0 ? result : 0;
}
