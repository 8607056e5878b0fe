// A schedule replays only if the scenario does the same each time. The usual ways not to are refused where they are used.
import { Mistake } from "../memory/errors.ts";
import { trapCalls } from "../scenario/trap.ts";
import { fail } from "../smp/finding.ts";
import { self } from "../smp/self.ts";
import { DETERMINISM_HINT, NOT_DETERMINISTIC } from "./schedule/schedule.ts";

let loading = true;

/** For a scenario that did two different things under one schedule. */
export function notDeterministic(): Mistake {
  return new Mistake(NOT_DETERMINISTIC);
}

function refuseInScenario(name: string): void {
  // The top level counts too: every worker runs it, and each would get a value of its own.
  if (!loading && self.context === 0) return;
  const message = `The scenario is not deterministic: ${name} differs from run to run. ${DETERMINISM_HINT}`;
  if (loading) throw new Mistake(message);
  fail("mistake", message);
}

function trap(owner: object | undefined, path: string): void {
  trapCalls(owner, path.slice(path.lastIndexOf(".") + 1), () => refuseInScenario(`${path}()`));
}

/** Call it before the scenario's module runs, and `endLoading` after. */
export function trapImpurities(): void {
  const host = (globalThis as { process?: { hrtime: object } }).process;
  trap(Math, "Math.random");
  trap(Date, "Date.now");
  trap(performance, "performance.now");
  trap(host?.hrtime, "process.hrtime.bigint");
  trap(host, "process.hrtime");
  globalThis.Date = new Proxy(Date, {
    construct(target, args, newTarget) {
      if (args.length === 0) refuseInScenario("new Date()");
      return Reflect.construct(target, args, newTarget);
    },
  });
}

export function endLoading(): void {
  loading = false;
}
