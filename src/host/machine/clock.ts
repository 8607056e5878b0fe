import type { HostClock } from "../../smp/conductor/patience.ts";

export const hostClock: HostClock = {
  now: () => performance.now(),
  cpuTime() {
    const { user, system } = process.cpuUsage();
    return (user + system) / 1000;
  },
};
