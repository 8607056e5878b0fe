// Plays a case's usual schedule, and gives its first finding with the events spelled out.
import "../../src/check/index.ts";
import { playRound } from "../../src/scenario/round.ts";
import { decodeTrace } from "../../src/smp/trace/decode.ts";

let cases = {};

export function onLoad(fixture) {
  cases = fixture.cases;
}

export function witness(name) {
  const [finding] = playRound(cases[name].scenario, { locate: 10_000 }).findings;
  const events = new Map(decodeTrace([]).events.map(({ index, op, subject }) => [index, `${op} ${subject}`]));
  return { ...finding, at: events.get(finding.at), related: finding.related.map((index) => events.get(index)) };
}
