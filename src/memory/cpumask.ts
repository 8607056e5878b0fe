import { mem } from "./boot.ts";
import { Mistake, show } from "./errors.ts";
import { MAX_CPUS } from "./layout.ts";
import type { Scalar } from "./view.ts";

/** A set of CPUs: bit N stands for CPU N. It is a value, so `===`, `&` and `|` work on it, and `0n` is empty. */
export type cpumask = bigint;

const WORDS = MAX_CPUS / 32;

/** The mask of these CPUs. */
export function cpumask_of(...cpus: number[]): cpumask {
  let mask = 0n;
  for (const cpu of cpus) {
    if (!Number.isInteger(cpu) || cpu < 0 || cpu >= MAX_CPUS) {
      throw new Mistake(`${show(cpu)} is not a CPU number: they go from 0 to ${MAX_CPUS - 1}.`);
    }
    mask |= 1n << BigInt(cpu);
  }
  return mask;
}

/** Whether the mask holds this CPU. */
export function cpumask_test_cpu(cpu: number, mask: cpumask): boolean {
  return cpu >= 0 && ((mask >> BigInt(cpu)) & 1n) === 1n;
}

/** The CPUs of a mask, in rising order: `for (const cpu of for_each_cpu(mask))`. */
export function for_each_cpu(mask: cpumask): number[] {
  const cpus: number[] = [];
  for (let base = 0, rest = BigInt.asUintN(MAX_CPUS, mask); rest !== 0n; base += 32, rest >>= 32n) {
    for (let bits = Number(BigInt.asIntN(32, rest)); bits !== 0; bits &= bits - 1) cpus.push(base + lowestBit(bits));
  }
  return cpus;
}

/** The lowest CPU of the mask; of an empty one, a number above every CPU's. */
export function cpumask_first(mask: cpumask): number {
  return for_each_cpu(mask)[0] ?? MAX_CPUS;
}

/** The highest CPU of the mask; of an empty one, a number above every CPU's. */
export function cpumask_last(mask: cpumask): number {
  return for_each_cpu(mask).at(-1) ?? MAX_CPUS;
}

/** How many CPUs the mask holds. */
export function cpumask_weight(mask: cpumask): number {
  return for_each_cpu(mask).length;
}

/** CPUs 0 to `count - 1`. */
export function firstCpus(count: number): cpumask {
  return (1n << BigInt(count)) - 1n;
}

export function lowestBit(bits: number): number {
  return 31 - Math.clz32(bits & -bits);
}

/** Tests a mask where it lies in memory. The interrupt path uses this, since making a bigint allocates. */
export function maskHasCpu(addr: number, cpu: number): boolean {
  return (mem[addr + (cpu >> 5)] & (1 << (cpu & 31))) !== 0;
}

/** A field that holds a `cpumask`. */
export const cpumask_t: Scalar<cpumask> = {
  kind: "value",
  words: WORDS,
  read(addr) {
    let mask = 0n;
    for (let i = 0; i < WORDS; i++) {
      if (mem[addr + i] !== 0) mask |= BigInt(mem[addr + i] >>> 0) << BigInt(32 * i);
    }
    return mask;
  },
  write(addr, mask, field) {
    if (typeof mask !== "bigint") throw new Mistake(`${field} holds a cpumask, not ${show(mask)}. Use cpumask_of().`);
    // Each word is written once, so that a reader without the lock never misses a CPU that is in both masks.
    let i = 0;
    for (let rest = mask; i < WORDS && rest !== 0n; i++, rest >>= 32n) mem[addr + i] = Number(BigInt.asIntN(32, rest));
    mem.fill(0, addr + i, addr + WORDS);
  },
};
