// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { BUG_ON, choose, device, type Scenario, scenario } from "irqsim";
import { checkDelivered, send, sentCount } from "../ledger.ts";

export { deliver } from "../ledger.ts";

/** Each has a line of its own, and sends at most one event. */
export const rx = device("rx", { trigger: "edge" });
export const tx = device("tx", { trigger: "edge" });

export function exercise(driver: { probe(): void; event_count(): number }): Scenario {
  return scenario({
    cpus: 2,
    setup: () => driver.probe(),
    hardware: {
      network() {
        send(rx, 1);
        if (choose(2) === 0) send(tx, 2);
      },
    },
    check() {
      checkDelivered();
      BUG_ON(driver.event_count() !== sentCount(), "the driver's count of events is wrong");
    },
  });
}
