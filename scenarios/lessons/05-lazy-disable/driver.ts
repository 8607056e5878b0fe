// A radio that must not interrupt while it is retuned.
import { disable_irq, EINVAL, enable_irq, IRQ_HANDLED, type IrqReturn, readl, request_irq, writel } from "irqsim";
import { deliver, exercise, LAST_CHANNEL, radio, tune } from "./board.ts";

export function radio_interrupt(): IrqReturn {
  const frames = readl(radio.STATUS);
  writel(frames, radio.STATUS);
  deliver(frames);
  return IRQ_HANDLED;
}

export function set_channel(channel: number): number {
  disable_irq(radio.irq);
  if (channel > LAST_CHANNEL) return -EINVAL;
  tune(channel);
  enable_irq(radio.irq);
  return 0;
}

export function probe(): void {
  request_irq(radio.irq, radio_interrupt, 0, "radio", null);
  writel(0xff, radio.ENABLE);
}

export default exercise({ probe, set_channel });
