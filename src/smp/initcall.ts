// Every round boots a fresh machine. The layers and the declared hardware set themselves up through initcalls.
import { assertLoading } from "../memory/symbols.ts";

const initcalls: (() => void)[] = [];

/** Has `init` run at the start of every round, in a task on CPU0, before `setup`. Call it at module level. */
export function initcall(init: () => void): void {
  assertLoading("initcall()");
  initcalls.push(init);
}

export function runInitcalls(): void {
  for (const init of initcalls) init();
}
