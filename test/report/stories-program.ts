// The program behind `storiesOf`: it plays one case in the usual schedule, and gives its trace.
import "../../src/check/index.ts";
import { hardwareNames, playRound } from "../../src/scenario/round.ts";
import { decodeTrace } from "../../src/smp/trace/decode.ts";

let cases = {};

export function onLoad(fixture) {
  cases = fixture.cases;
}

export function list() {
  return Object.keys(cases);
}

export function play(name) {
  const { findings } = playRound(cases[name], { locate: 2000, maxSteps: 20_000 });
  return { findings, trace: decodeTrace(hardwareNames(cases[name])) };
}
