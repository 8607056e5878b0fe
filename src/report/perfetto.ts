// The story of a round, as Chrome trace JSON.
import type { Story } from "./types.ts";

export function renderPerfetto({ events }: Story): string {
  const traceEvents = events.map(({ op, subject, actor, time, index }) => {
    return { ph: "i", name: `${op} ${subject}`, pid: 1, tid: actor + 1, ts: time === undefined ? index : time * 1000 };
  });
  return JSON.stringify({ traceEvents });
}
