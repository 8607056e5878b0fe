// Assertions.
import { requireMachine } from "../../smp/checkpoint.ts";
import { fail, warn, whoRuns } from "../../smp/finding.ts";

function complaint(macro: string, message: string | undefined): string {
  requireMachine();
  if (message === undefined) return `${whoRuns()} hits a ${macro}().`;
  return `${whoRuns()} hits a ${macro}(): ${String(message).replace(/[^.!?]$/, "$&.")}`;
}

/** If the condition holds, ends the round with a finding of kind `assertion`. */
export function BUG_ON(condition: unknown, message?: string): void {
  if (condition) fail("assertion", complaint("BUG_ON", message));
}

/** If the condition holds, records a finding of kind `warning`, and the round goes on. Returns whether it held. */
export function WARN_ON(condition: unknown, message?: string): boolean {
  if (condition) warn("warning", complaint("WARN_ON", message));
  return Boolean(condition);
}

/** The same as `WARN_ON`: a round reports equal warnings once anyway. */
export const WARN_ON_ONCE: typeof WARN_ON = WARN_ON;
