// The machine tells what happens; checkers and the trace listen. With both off, the JIT removes every `emit`.
import { config } from "../memory/boot.ts";
import { assertLoading } from "../memory/symbols.ts";
import { OP_COUNT, Op } from "./ops.ts";
import { self } from "./self.ts";
import { record } from "./trace.ts";

/** Runs on the worker that emits, so it finds the context in `self` and keeps lasting state in shared memory. */
export type Listener = (subject: number, value: number) => void;

const traced: boolean = config.controlled || config.check || config.timedEvents > 0;
export const observed: boolean = traced || config.observe;

const listeners = new Array<Listener | null>(OP_COUNT).fill(null);

export function listen(op: number, listener: Listener): void {
  assertLoading("listen()");
  const earlier = listeners[op];
  listeners[op] =
    earlier === null
      ? listener
      : (subject, value) => {
          earlier(subject, value);
          listener(subject, value);
        };
}

function publish(op: number, subject: number, value: number): void {
  if (self.context === 0) return;
  if (traced) record(op, subject, value);
  listeners[op]?.(subject, value);
}

export function emit(op: number, subject: number, value: number): void {
  if (observed) publish(op, subject, value);
}

/** Notes that this step depends on the simulator's own word at `addr`. */
export function peek(addr: number): void {
  if (config.controlled && self.context !== 0) record(Op.peek, addr, 0);
}

/** Notes that this step changes it. */
export function poke(addr: number): void {
  if (config.controlled && self.context !== 0) record(Op.poke, addr, 0);
}
