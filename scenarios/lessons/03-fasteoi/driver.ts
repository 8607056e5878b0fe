// The driver of an interrupt controller that wants an EOI.
import { handle_level_irq, irq_chip, irq_set_chip_and_handler, writel } from "irqsim";
import { controller, exercise } from "./board.ts";

const chip = irq_chip({
  name: "controller",
  irq_mask: () => writel(0, controller.ENABLE),
  irq_unmask: () => writel(1, controller.ENABLE),
  irq_eoi: () => writel(1, controller.EOI),
});

/** Sets up one line of the controller. */
export function map(irq: number): void {
  irq_set_chip_and_handler(irq, chip, handle_level_irq);
}

export default exercise({ map });
