// A network card on an edge-triggered line.
import { IRQ_HANDLED, type IrqReturn, readl, request_irq, writel } from "irqsim";
import { card, deliver, exercise } from "./board.ts";

export function card_interrupt(): IrqReturn {
  const status = readl(card.STATUS);
  writel(status, card.STATUS);
  deliver(status);
  return IRQ_HANDLED;
}

export function probe(): void {
  request_irq(card.irq, card_interrupt, 0, "card", null);
  writel(0xff, card.ENABLE);
}

export default exercise({ probe });
