// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { BUG_ON, choose, device, onCpu, type Scenario, scenario } from "irqsim";
import { checkDelivered, send, sentCount } from "../ledger.ts";

export { deliver } from "../ledger.ts";

export const modem = device("modem", { trigger: "level" });

export function exercise(driver: { probe(): void; read_counts(): { queued: number; seen: number } }): Scenario {
  function count(): number {
    const { queued, seen } = driver.read_counts();
    BUG_ON(queued !== seen, "the two counts disagree");
    return seen;
  }
  return scenario({
    setup: () => driver.probe(),
    tasks: { monitor: onCpu(0, count) },
    hardware: {
      line() {
        if (choose(2) === 0) send(modem, 1);
      },
    },
    check() {
      checkDelivered();
      BUG_ON(count() !== sentCount(), "the counts are wrong");
    },
  });
}
