// A lid switch, which a board may wire to any kind of pin.
import { type Device, IRQ_HANDLED, type IrqReturn, readl, request_irq, writel } from "irqsim";
import { deliver, exercise } from "./board.ts";

export function lid_interrupt(_irq: number, lid: Device): IrqReturn {
  const status = readl(lid.STATUS);
  writel(status, lid.STATUS);
  deliver(status);
  return IRQ_HANDLED;
}

export function probe(lid: Device): void {
  request_irq(lid.irq, lid_interrupt, 0, lid.name, lid);
  writel(0xff, lid.ENABLE);
}

export default exercise({ probe });
