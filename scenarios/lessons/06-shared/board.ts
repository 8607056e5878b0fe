// The hardware and the tests of this exercise. Grading uses irqsim's own copy, so changes here do not count.
import {
  device,
  EXPORT_SYMBOL,
  IRQ_HANDLED,
  IRQ_NONE,
  IRQF_SHARED,
  type IrqReturn,
  readl,
  request_irq,
  type Scenario,
  scenario,
  writel,
} from "irqsim";
import { checkDelivered, deliver, send } from "../ledger.ts";

export { deliver } from "../ledger.ts";

export const doorbell = device("doorbell", { trigger: "level" });
/** The doorbell's one bit of STATUS. */
export const RING = 1;

const sound = device("sound", { trigger: "level", sharesLineWith: doorbell });

const sound_interrupt = EXPORT_SYMBOL(function sound_interrupt(): IrqReturn {
  const notes = readl(sound.STATUS);
  writel(notes, sound.STATUS);
  deliver(notes);
  return notes === 0 ? IRQ_NONE : IRQ_HANDLED;
});

export function exercise(driver: { probe(): void }): Scenario {
  return scenario({
    cpus: 1,
    setup() {
      request_irq(sound.irq, sound_interrupt, IRQF_SHARED, "sound", sound);
      writel(0xff, sound.ENABLE);
      driver.probe();
    },
    hardware: {
      house() {
        send(sound, 2);
        send(doorbell, RING);
      },
    },
    check: checkDelivered,
  });
}
