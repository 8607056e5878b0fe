// How `explore` and `replay` end.
import type { ExploreResult } from "../host/explore/explore.ts";
import { INTERRUPTED, print, printJson, printStyled } from "./output.ts";

type Outcome = Pick<ExploreResult, "verdict" | "findings" | "cancelled" | "report">;

/** Prints the result and sets the exit status. `size` says how much was run. */
export function printOutcome(result: Outcome, json: boolean | undefined, size: string): void {
  const { verdict, findings, cancelled, report } = result;
  process.exitCode = verdict === "fail" ? 1 : cancelled ? INTERRUPTED : 0;
  if (json) {
    printJson(result);
    return;
  }
  print(`${report}\n`);
  if (verdict === "fail") printStyled(`FAIL: ${findings[0].kind} (${size})`, "fail");
  else if (cancelled) printStyled(`STOPPED: no finding so far (${size})`, "heading");
  else printStyled(`PASS (${size})`, "pass");
}
