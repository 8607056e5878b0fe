// The computer that the benchmarks run on.
import { arch, availableParallelism, cpus, release, type } from "node:os";
import { setTimeout } from "node:timers/promises";
import type { Host } from "../../report/bench/types.ts";

export function thisHost(): Host {
  return {
    cpu: cpus()[0]?.model.trim() || "unknown processor",
    cores: availableParallelism(),
    os: `${type()} ${release()} ${arch()}`,
    node: process.versions.node,
  };
}

/** In milliseconds over all cores: how much time there has been, and how much of it went to other processes. */
function processorTime(): { total: number; others: number } {
  const { user, system } = process.cpuUsage();
  const time = { total: 0, others: -(user + system) / 1000 };
  for (const { times } of cpus()) {
    const busy = times.user + times.nice + times.sys + times.irq;
    time.total += busy + times.idle;
    time.others += busy;
  }
  return time;
}

/** The result tells which share of the host's processor time other processes have used since this call. */
export function watchOthers(): () => number {
  const before = processorTime();
  return () => {
    const { total, others } = processorTime();
    return total > before.total ? Math.max(0, others - before.others) / (total - before.total) : 0;
  };
}

const QUIET_MS = 10;
const LONGEST_WAIT_MS = 2000;

/** Waits, though not for ever, until this process uses next to no processor time. */
export async function processIsQuiet(): Promise<void> {
  for (let waited = 0; waited < LONGEST_WAIT_MS; waited += QUIET_MS) {
    const before = process.cpuUsage();
    await setTimeout(QUIET_MS);
    const { user, system } = process.cpuUsage(before);
    if ((user + system) / 1000 < QUIET_MS / 5) return;
  }
}
