// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import {
  BUG_ON,
  device,
  EINVAL,
  i32,
  irq_get_irq_data,
  irqd_irq_disabled,
  onCpu,
  type Scenario,
  scenario,
  shared,
} from "irqsim";
import { checkDelivered, send } from "../ledger.ts";

export { deliver } from "../ledger.ts";

export const radio = device("radio", { trigger: "level" });
export const LAST_CHANNEL = 13;

const tuner = shared("tuner", { channel: i32 });

/** Retunes the radio. Its interrupt must be disabled. */
export function tune(channel: number): void {
  const data = irq_get_irq_data(radio.irq);
  BUG_ON(data === null || !irqd_irq_disabled(data), "the radio was retuned with its interrupt enabled");
  BUG_ON(channel > LAST_CHANNEL, "there is no such channel");
  tuner.channel = channel;
}

export function exercise(driver: { probe(): void; set_channel(channel: number): number }): Scenario {
  return scenario({
    setup: () => driver.probe(),
    tasks: {
      user: onCpu(0, () => {
        BUG_ON(driver.set_channel(6) !== 0 || tuner.channel !== 6, "channel 6 was not set");
        BUG_ON(driver.set_channel(99) !== -EINVAL, "channel 99 was not refused");
      }),
    },
    hardware: { air: () => send(radio, 1) },
    check: checkDelivered,
  });
}
