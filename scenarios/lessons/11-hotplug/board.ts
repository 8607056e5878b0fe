// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { BUG_ON, device, might_sleep, onCpu, readl, remove_cpu, type Scenario, scenario } from "irqsim";
import { checkDelivered, deliver, send } from "../ledger.ts";

export const CPUS = 2;
export const sampler = device("sampler", { trigger: "level" });

/** Writes samples to the log. It may sleep. */
export function write_log(samples: number): void {
  might_sleep();
  deliver(samples);
}

export function exercise(driver: { probe(): void; flush(): void }): Scenario {
  return scenario({
    cpus: CPUS,
    setup: () => driver.probe(),
    tasks: { unplug: onCpu(0, () => void remove_cpu(1)) },
    hardware: { signal: () => send(sampler, 1) },
    check() {
      BUG_ON(readl(sampler.STATUS) !== 0, "no handler took the sample from the device");
      driver.flush();
      checkDelivered();
    },
  });
}
