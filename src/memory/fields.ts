// The types of fields that hold numbers and text.
import { mem, mem64 } from "./boot.ts";
import { Mistake, show } from "./errors.ts";
import { intern, textOf } from "./strings.ts";
import type { Scalar } from "./view.ts";

function misfit(value: unknown, field: string, holds: string): Mistake {
  return new Mistake(`${show(value)} does not fit ${field}, which holds ${holds}.`);
}

/** A signed 32-bit integer. */
export const i32: Scalar<number> = {
  kind: "int",
  words: 1,
  read: (addr) => mem[addr],
  write(addr, value, field) {
    if (typeof value !== "number" || (value | 0) !== value) {
      throw misfit(value, field, "an i32. Use u32, u64 or f64, or wrap the value with `| 0`");
    }
    mem[addr] = value;
  },
};

/** An unsigned 32-bit integer. It also takes the negative results of JavaScript's bit operators, such as `~mask`. */
export const u32: Scalar<number> = {
  kind: "value",
  words: 1,
  read: (addr) => mem[addr] >>> 0,
  write(addr, value, field) {
    if (typeof value !== "number" || (value >>> 0 !== value && (value | 0) !== value)) {
      throw misfit(value, field, "a u32. Use u64 or f64, or wrap the value with `>>> 0`");
    }
    mem[addr] = value;
  },
};

/** An unsigned integer of up to 53 bits, all that a JavaScript number holds exactly. */
export const u64: Scalar<number> = {
  kind: "value",
  words: 2,
  read: (addr) => mem64[addr >> 1],
  write(addr, value, field) {
    if (!Number.isSafeInteger(value) || value < 0) throw misfit(value, field, "whole numbers from 0 to 2^53. Use f64");
    mem64[addr >> 1] = value;
  },
};

/** Any JavaScript number. */
export const f64: Scalar<number> = {
  kind: "value",
  words: 2,
  read: (addr) => mem64[addr >> 1],
  write(addr, value, field) {
    if (typeof value !== "number") throw misfit(value, field, "a number");
    mem64[addr >> 1] = value;
  },
};

/** True or false. */
export const bool: Scalar<boolean> = {
  kind: "value",
  words: 1,
  read: (addr) => mem[addr] !== 0,
  write(addr, value) {
    mem[addr] = value ? 1 : 0;
  },
};

/** A string, empty until it is set. */
export const cstring: Scalar<string> = {
  kind: "value",
  words: 1,
  read: (addr) => textOf(mem[addr]),
  write(addr, value, field) {
    if (typeof value !== "string") throw misfit(value, field, "a string");
    mem[addr] = intern(value);
  },
};
