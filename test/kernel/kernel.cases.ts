// All cases of src/kernel share one machine a mode.
import { cases as atomics } from "./atomic.cases.ts";
import { cases as hotplug } from "./hotplug.cases.ts";
import { cases as resources } from "./resources.cases.ts";
import { cases as softirqs } from "./softirq.cases.ts";
import { cases as waits } from "./wait.cases.ts";
import { cases as works } from "./work.cases.ts";

export const cases = { ...atomics, ...waits, ...softirqs, ...works, ...resources, ...hotplug };
