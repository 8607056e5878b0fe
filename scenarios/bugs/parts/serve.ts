// A correct handler, for the bugs that lie in the interrupt controller's driver.
import { type Device, EXPORT_SYMBOL, IRQ_HANDLED, IRQ_NONE, type IrqReturn, readl, writel } from "irqsim";

/** Serves the stock device that is its `dev_id` until nothing is left, so that the next event makes a new edge. */
export function serve_device(_irq: number, dev: Device): IrqReturn {
  let result: IrqReturn = IRQ_NONE;
  for (let status = readl(dev.STATUS); status !== 0; status = readl(dev.STATUS)) {
    writel(status, dev.STATUS);
    result = IRQ_HANDLED;
  }
  return result;
}
EXPORT_SYMBOL(serve_device);
