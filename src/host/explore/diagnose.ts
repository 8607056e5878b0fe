// What follows the first finding of a search: looking for the crash behind a data race, and shrinking.
import { type SearchPlan, WHOLE } from "../../explore/plan.ts";
import type { Played } from "../../explore/player.ts";
import { NOT_DETERMINISTIC, type RoundSetup } from "../../explore/schedule/schedule.ts";
import { mistakeError } from "../mistake.ts";
import { locateFindings } from "../story.ts";
import type { Rig } from "./rig.ts";
import { search } from "./search.ts";

/** Schedules, and fewer of long ones. */
const FOLLOW_UP = 600;
const FOLLOW_UP_STEPS = 1_000_000;

function isRace({ kind }: { kind: string }): boolean {
  return kind === "data-race";
}

/** The simplest schedule like this one, with its source lines. A hang, which costs a machine each time, is not shrunk. */
export async function simplest(rig: Rig, setup: RoundSetup, hit: Played): Promise<Played> {
  // This throws a mistake in the scenario, which needs no shrinking.
  locateFindings(hit.findings, rig.image, rig.locate);
  if (rig.cancelled) return hit;
  const start = { schedule: hit.schedule, fingerprint: hit.fingerprint };
  const { schedule } = hit.broken ? hit : await rig.run((machine) => machine.call("simplify", setup, start));
  const told = await rig.run((machine) => machine.call("tell", setup, schedule));
  if (rig.cancelled) return hit;
  if (told.findings.length === 0) throw mistakeError(rig.image, NOT_DETERMINISTIC);
  return told;
}

/** The schedules to report, the worst first. */
export async function diagnose(rig: Rig, plan: SearchPlan, hit: Played): Promise<Played[]> {
  if (rig.cancelled || !hit.findings.every(isRace)) return [await simplest(rig, plan, hit)];
  const schedules = Math.min(FOLLOW_UP, Math.ceil(FOLLOW_UP_STEPS / hit.steps));
  const further = { ...plan, strategy: "mixed", schedules, shard: WHOLE } as const;
  const { hit: crash } = await search(rig, further, { pastRaces: true });
  if (crash === undefined) return [await simplest(rig, plan, hit)];
  const worst = await simplest(rig, plan, crash);
  return worst.findings.some(isRace) ? [worst] : [worst, await simplest(rig, plan, hit)];
}
