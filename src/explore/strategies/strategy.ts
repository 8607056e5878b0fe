import type { Chooser } from "../../smp/controlled/choice.ts";

/** A way to make schedules. `begin` and `end` run on the conductor, around each round. */
export interface Strategy {
  /** Prepares a schedule from this seed. Returns false if the strategy has none left. */
  begin(seed: number): boolean;
  /** Decides each step, on whichever worker runs. It comes from `logged()`. */
  readonly choose: Chooser;
  /** Learns from the schedule, whose log and trace are still there. */
  end(): void;
}
