// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { type Device, device, gpioBank, i2cExpander, type Scenario, scenario } from "irqsim";
import { checkDelivered, send } from "../ledger.ts";

export { deliver } from "../ledger.ts";

const left = device("left", { trigger: "level", controller: gpioBank("gpio") });
const right = device("right", { trigger: "level", controller: i2cExpander("expander") });

export function exercise(driver: { probe(lid: Device): void }): Scenario {
  return scenario({
    setup() {
      driver.probe(left);
      driver.probe(right);
    },
    hardware: {
      hand() {
        send(left, 1);
        send(right, 2);
      },
    },
    check: checkDelivered,
  });
}
