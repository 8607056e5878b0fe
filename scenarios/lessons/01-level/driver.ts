// A button on a level-triggered line.
import { IRQ_HANDLED, type IrqReturn, readl, request_irq, writel } from "irqsim";
import { button, deliver, exercise } from "./board.ts";

export function button_interrupt(): IrqReturn {
  const status = readl(button.STATUS);
  deliver(status);
  return IRQ_HANDLED;
}

export function probe(): void {
  request_irq(button.irq, button_interrupt, 0, "button", null);
  writel(0xff, button.ENABLE);
}

export default exercise({ probe });
