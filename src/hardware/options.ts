// Checks how a piece of hardware is declared.
import { Mistake, show } from "../memory/errors.ts";
import { assertLoading } from "../memory/symbols.ts";
import type { Trigger } from "./wire.ts";

const CONTROLLERS = {
  connect: "a controller, such as gicController()",
  connectPercpu: "from gicController()",
  msiFunction: "from apicController()",
};

/** Refuses options other than `keys`, and a controller that lacks the method by which the hardware is wired to it. */
export function checkOptions(
  call: string,
  options: { readonly controller?: object },
  keys: readonly string[],
  wiring: keyof typeof CONTROLLERS,
): void {
  const unknown = Object.keys(options ?? {}).find((key) => !keys.includes(key));
  if (unknown !== undefined) throw new Mistake(`${call}: there is no option ${unknown}, only ${keys.join(", ")}.`);
  const controller = options?.controller;
  if ((controller === undefined && wiring === "connect") || wiring in Object(controller)) return;
  throw new Mistake(`${call}: controller must be ${CONTROLLERS[wiring]}, not ${show(controller)}.`);
}

export function checkTrigger(call: string, trigger: Trigger): void {
  if (trigger === "level" || trigger === "edge") return;
  throw new Mistake(`${call}: trigger must be "level" or "edge", not ${show(trigger)}.`);
}

/** Checks a call of a controller's method that hands out a line. */
export function checkConnection(method: string, device: string, trigger: Trigger): void {
  assertLoading(`${method}()`);
  checkTrigger(`${method}(${show(device)})`, trigger);
}
