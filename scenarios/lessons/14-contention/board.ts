// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import {
  atomic_inc,
  atomic_read,
  atomic_t,
  BUG_ON,
  cpu_relax,
  device,
  onCpu,
  type Scenario,
  scenario,
  shared,
} from "irqsim";
import { checkDelivered, deliver, send } from "../ledger.ts";

/** Port N is to interrupt CPU N. Each sends one packet. */
export const ports = ["port0", "port1"].map((name) => device(name, { trigger: "level" }));

const both = shared("both", { inside: atomic_t });

/** Does the work for a packet. It returns only once the other port's handler is in here too. */
export function serve(packet: number): void {
  atomic_inc(both.inside);
  while (atomic_read(both.inside) < ports.length) cpu_relax();
  deliver(packet);
}

export function exercise(driver: { probe(): void; packet_count(): number }): Scenario {
  return scenario({
    cpus: ports.length + 1,
    setup() {
      driver.probe();
      BUG_ON(driver.packet_count() !== 0, "the count does not start at 0");
    },
    tasks: { monitor: onCpu(ports.length, () => void driver.packet_count()) },
    hardware: {
      network() {
        for (const [index, port] of ports.entries()) send(port, 1 << index);
      },
    },
    check() {
      checkDelivered();
      BUG_ON(driver.packet_count() !== ports.length, "the count is wrong");
    },
  });
}
