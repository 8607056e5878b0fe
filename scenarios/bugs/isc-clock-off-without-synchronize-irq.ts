// Stopping a camera turns its clock off while the handler, on another CPU, is about to read a register.
//
// Linux commit 19fa5407da5ef3e605cacfcd90f70d8b2c121cd7 (media microchip-isc). The fix calls synchronize_irq() first.
// Modelling choices: the external abort is a BUG_ON in the hardware. The controller is a GIC, whose active state lets
// synchronize_irq() also wait for an interrupt that a CPU has taken but not yet begun to handle.
import {
  BUG_ON,
  bool,
  cpumask_of,
  gicController,
  IRQ_HANDLED,
  IRQ_NONE,
  type IrqReturn,
  i32,
  irq_set_affinity,
  onCpu,
  param,
  readl,
  registerBlock,
  request_irq,
  scenario,
  shared,
  synchronize_irq,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const DMA_DONE = 1;

// The hardware.
const line = gicController().connect("isc", "level");
const block = shared("block", { clocked: bool, status: i32, enabled: i32 });

function update(field: "status" | "enabled", value: number): void {
  const before = block.status & block.enabled;
  block[field] = value;
  const after = block.status & block.enabled;
  if (after > before) line.assert();
  if (after < before) line.deassert();
}

function readAndClearStatus(): number {
  BUG_ON(!block.clocked, "external abort: isc.INTSR is read while the clock is off");
  const { status } = block;
  update("status", 0);
  return status;
}

const isc = registerBlock("isc", {
  INTSR: { read: readAndClearStatus },
  INTMASK: { write: (bits) => update("enabled", bits) },
  CLOCK: { write: (on) => (block.clocked = on !== 0) },
});

// The driver.
export function isc_interrupt(): IrqReturn {
  return readl(isc.INTSR) & DMA_DONE ? IRQ_HANDLED : IRQ_NONE;
}

export default scenario({
  cpus: 2,
  setup() {
    request_irq(line.irq, isc_interrupt, 0, "isc", null);
    irq_set_affinity(line.irq, cpumask_of(1));
    writel(1, isc.CLOCK);
    writel(DMA_DONE, isc.INTMASK);
  },
  tasks: {
    stop_streaming: onCpu(0, () => {
      writel(0, isc.INTMASK);
      if (fixed) synchronize_irq(line.irq);
      writel(0, isc.CLOCK);
    }),
  },
  hardware: {
    frame: () => isc.act(() => update("status", DMA_DONE)),
  },
});
