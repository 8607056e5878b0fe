// The computer that the benchmarks run on.
import { arch, availableParallelism, cpus, release, type } from "node:os";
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
