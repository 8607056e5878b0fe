import { describe } from "node:test";
import { testCases } from "../../support/cases.ts";

// The default lock is under every other test. Without the checkers, a deadlock has to really happen.
for (const lock of ["tas", "ttas", "ticket", "mcs"]) {
  describe(lock, () => testCases(new URL("locks.cases.ts", import.meta.url), { lock, check: false }));
}
