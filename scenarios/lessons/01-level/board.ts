// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { device, type Scenario, scenario } from "irqsim";
import { checkDelivered, send } from "../ledger.ts";

export { deliver } from "../ledger.ts";

/** Its line is active while STATUS & ENABLE is not zero. Writing 1 to a bit of STATUS clears it. */
export const button = device("button", { trigger: "level" });

export function exercise(driver: { probe(): void }): Scenario {
  return scenario({
    cpus: 1,
    setup: () => driver.probe(),
    hardware: {
      finger() {
        send(button, 1);
        send(button, 2);
      },
    },
    check: checkDelivered,
  });
}
