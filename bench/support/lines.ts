// Interrupt lines whose chip and handler do nothing, so that only the IRQ layer is measured.
import {
  __irq_alloc_descs,
  BUG_ON,
  cpumask_of,
  type Device,
  EXPORT_SYMBOL,
  generic_handle_irq_safe,
  handle_edge_irq,
  IRQ_HANDLED,
  IRQ_NOREQUEST,
  IRQ_SET_MASK_OK,
  IRQCHIP_SUPPORTS_NMI,
  type IrqReturn,
  irq_chip,
  irq_modify_status,
  irq_set_affinity,
  irq_set_chip_and_handler,
  request_irq,
  writel,
} from "irqsim";

/** Above the lines of the stock devices. */
export const FIRST_LINE = 512;

const chip = irq_chip({
  name: "idle",
  flags: IRQCHIP_SUPPORTS_NMI,
  irq_nmi_setup: () => 0,
  irq_ack() {},
  irq_mask() {},
  irq_unmask() {},
  irq_eoi() {},
  irq_set_affinity: () => IRQ_SET_MASK_OK,
});

const doNothing = EXPORT_SYMBOL((): IrqReturn => IRQ_HANDLED);

export function succeed(result: number): void {
  BUG_ON(result < 0, `The benchmark's setup failed with error ${result}.`);
}

/** Makes `count` lines from FIRST_LINE on, ready to be requested. */
export function addLines(count: number, flow: typeof handle_edge_irq): void {
  succeed(__irq_alloc_descs(FIRST_LINE, FIRST_LINE, count, -1, null, null));
  for (let irq = FIRST_LINE; irq < FIRST_LINE + count; irq++) {
    irq_set_chip_and_handler(irq, chip, flow);
    irq_modify_status(irq, IRQ_NOREQUEST, 0);
  }
}

export function requestIdle(irq: number): void {
  succeed(request_irq(irq, doNothing, 0, "idle", null));
}

export function requestLines(count: number): void {
  addLines(count, handle_edge_irq);
  for (let irq = FIRST_LINE; irq < FIRST_LINE + count; irq++) requestIdle(irq);
}

export function fire(irq: number, count: number): void {
  for (let i = 0; i < count; i++) generic_handle_irq_safe(irq);
}

const acknowledge = EXPORT_SYMBOL((_irq: number, device: Device): IrqReturn => {
  writel(1, device.STATUS);
  return IRQ_HANDLED;
});

/** Gives a stock device the least driver that keeps it going, on one CPU. */
export function driveOn(cpu: number, device: Device): void {
  succeed(request_irq(device.irq, acknowledge, 0, device.name, device));
  succeed(irq_set_affinity(device.irq, cpumask_of(cpu)));
  writel(1, device.ENABLE);
}

export function raise(device: Device, count: number): void {
  for (let i = 0; i < count; i++) device.raise();
}
