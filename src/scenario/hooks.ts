// What the host's source transform makes a user's modules call.
//
// Every worker has its own copy of a module, so state in module-level variables would silently differ from CPU to CPU.
import { Mistake } from "../memory/errors.ts";
import { symbolIndex } from "../memory/symbols.ts";
import { isRef } from "../memory/view.ts";
import { crash, fail } from "../smp/finding.ts";
import { self } from "../smp/self.ts";
import { unwindIfOver } from "../smp/state.ts";

/** A top-level name, its value, and whether the module itself wrote that value as an object literal or with `new`. */
type Binding = [name: string, value: unknown, own: boolean];

const MUTATORS = ["set", "add", "delete", "clear"];
const MAX_DEPTH = 4;
const HOST_TIMERS = ["setTimeout", "setInterval", "setImmediate", "queueMicrotask"];

const bindings: Binding[] = [];
let loaded = false;

function notShared(name: string): Mistake {
  return new Mistake(
    `${name} is a module-level variable, and every CPU has its own copy of the module, so changes to it are not shared. ` +
      `Keep it in shared memory: const state = shared("state", { ${name}: i32 }).`,
  );
}

function simulating(): boolean {
  return self.context !== 0 || self.inDevice > 0;
}

/** A CPU's thread never returns to its event loop, so what is left to that loop would silently not happen. */
function refuseDeferring(what: string): void {
  if (!simulating()) return;
  const fix = "Wait with msleep() or a completion, and act later with a timer_list or a deviceTimer().";
  fail("mistake", `Simulated code is synchronous, so what waits for ${what} would never run. ${fix}`);
}

export const hooks = {
  /** Before a function assigns a module-level variable. */
  assign(name: string): void {
    if (loaded) throw notShared(name);
  },
  /** At the start of every `catch` and `finally`, so that none can swallow the end of a round. */
  caught(): void {
    if (self.context !== 0) unwindIfOver();
  },
  /** Around the operand of `await`. */
  awaits<T>(value: T): T {
    refuseDeferring("await");
    return value;
  },
  /** With what an async function throws, which would otherwise vanish in a promise. */
  rejects(error: unknown): never {
    if (simulating()) crash(error);
    throw error;
  },
  /** Around a save that is written as in C, with its flags as an argument. */
  savesInto(saved: unknown, flags: unknown, fix: string): void {
    if (saved !== flags) throw new Mistake(`An out-parameter is the result here. Write: ${fix}.`);
  },
  /** Around the condition of `wait_event`, which may be an expression or a function. */
  holds: (condition: unknown): unknown => (typeof condition === "function" ? condition() : condition),
  /** At the end of a module. */
  declare(...declared: Binding[]): void {
    for (const [name, value] of declared) {
      // The bundler adds digits to a name that two modules use.
      if (typeof value === "function" && value.name.startsWith(name))
        Object.defineProperty(value, "name", { value: name });
    }
    bindings.push(...declared);
  },
};

Object.assign(globalThis, { irqsimHooks: hooks });

function isPlainData(value: object): boolean {
  const members = Object.values(Object.getOwnPropertyDescriptors(value));
  return (
    Object.getPrototypeOf(value) === Object.prototype &&
    members.every((member) => typeof (member.get ?? member.value) !== "function")
  );
}

function freeze(name: string, value: unknown, own: boolean, depth: number): void {
  if (typeof value !== "object" || value === null || depth > MAX_DEPTH || Object.isFrozen(value)) return;
  if (isRef(value) || ArrayBuffer.isView(value) || value instanceof RegExp || symbolIndex(value) !== undefined) return;
  if (value instanceof Map || value instanceof Set) {
    const refuse = (): never => {
      throw notShared(name);
    };
    for (const mutator of MUTATORS) Object.defineProperty(value, mutator, { value: refuse });
  } else if (!own && !Array.isArray(value) && !isPlainData(value)) {
    return;
  }
  Object.freeze(value);
  for (const member of Object.values(Object.getOwnPropertyDescriptors(value)))
    freeze(name, member.value, false, depth + 1);
}

function trapHostTimers(): void {
  for (const name of HOST_TIMERS) {
    const original = Reflect.get(globalThis, name);
    if (typeof original !== "function") continue;
    const apply = (timer: () => unknown, receiver: unknown, args: unknown[]): unknown => {
      refuseDeferring(`${name}()`);
      return Reflect.apply(timer, receiver, args);
    };
    Reflect.set(globalThis, name, new Proxy(original, { apply }));
  }
}

/** Makes the modules' variables and plain data read-only, once all have loaded, and closes the host's timers to them. */
export function freezeModules(): void {
  loaded = true;
  trapHostTimers();
  for (const [name, value, own] of bindings) freeze(name, value, own, 0);
}
