// A doorbell that shares its line with a sound card.
import { IRQ_HANDLED, IRQF_SHARED, type IrqReturn, request_irq, writel } from "irqsim";
import { deliver, doorbell, exercise, RING } from "./board.ts";

export function doorbell_interrupt(): IrqReturn {
  writel(RING, doorbell.STATUS);
  deliver(RING);
  return IRQ_HANDLED;
}

export function probe(): void {
  request_irq(doorbell.irq, doorbell_interrupt, IRQF_SHARED, "doorbell", doorbell);
  writel(RING, doorbell.ENABLE);
}

export default exercise({ probe });
