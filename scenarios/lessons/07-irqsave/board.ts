// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import { BUG_ON, device, in_task, onCpu, readl, type Scenario, scenario } from "irqsim";
import { checkDelivered, deliver, send } from "../ledger.ts";

export const keyboard = device("keyboard", { trigger: "level" });

/** Passes keys on to the program that reads them. Only that program's task may. */
export function copy_to_user(keys: number): void {
  BUG_ON(!in_task(), "copy_to_user() was called from an interrupt");
  deliver(keys);
}

export function exercise(driver: { probe(): void; read_keys(): void }): Scenario {
  return scenario({
    setup: () => driver.probe(),
    tasks: { reader: onCpu(0, () => driver.read_keys()) },
    hardware: { typist: () => send(keyboard, 1) },
    check() {
      BUG_ON(readl(keyboard.STATUS) !== 0, "no handler took the key from the keyboard");
      driver.read_keys();
      checkDelivered();
    },
  });
}
