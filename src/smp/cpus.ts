// Which CPUs exist and which are online.
import { type cpumask, cpumask_weight, firstCpus, maskHasCpu } from "../memory/cpumask.ts";
import { offsetOf } from "../memory/struct.ts";
import { siteInfo } from "../memory/view.ts";
import { round } from "./state.ts";
import { peek } from "./trace/events.ts";

export const ONLINE_MASK: number = round.$addr + offsetOf(siteInfo(round.$tag).type(), "online");

/** How many CPUs the machine has, online or not. */
export function num_possible_cpus(): number {
  return round.cpus;
}

/** All CPUs of the machine, online or not. */
export function cpu_possible_mask(): cpumask {
  return firstCpus(round.cpus);
}

/** The CPUs that are online now. */
export function cpu_online_mask(): cpumask {
  peek(ONLINE_MASK);
  return round.online;
}

/** How many CPUs are online now. */
export function num_online_cpus(): number {
  return cpumask_weight(cpu_online_mask());
}

/** Whether this CPU is online now. */
export function cpu_online(cpu: number): boolean {
  peek(ONLINE_MASK);
  return cpu >= 0 && cpu < round.cpus && maskHasCpu(ONLINE_MASK, cpu);
}
