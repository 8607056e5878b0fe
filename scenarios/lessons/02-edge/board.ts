// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { device, type Scenario, scenario } from "irqsim";
import { checkDelivered, send } from "../ledger.ts";

export { deliver } from "../ledger.ts";

/** It makes an edge when STATUS & ENABLE leaves zero. Writing 1 to a bit of STATUS clears it. */
export const card = device("card", { trigger: "edge" });

export function exercise(driver: { probe(): void }): Scenario {
  return scenario({
    cpus: 1,
    setup: () => driver.probe(),
    hardware: {
      network() {
        for (const packet of [1, 2, 4]) send(card, packet);
      },
    },
    check: checkDelivered,
  });
}
