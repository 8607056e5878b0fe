// A GPIO demultiplexer loops while any status bit is set, even that of a masked pin which only a thread can quiet.
//
// Linux commit 8808b64daac68a2c85366c767a3ef850824ede74 (R-Car GPIO). The status of a level follows the pin, so the
// loop never ends and the thread never gets the CPU. The fix ignores masked pins.
// Modelling choices: one pin, one CPU, and a consumer with IRQF_ONESHOT.
import {
  device,
  generic_handle_irq,
  handle_level_irq,
  IRQ_HANDLED,
  IRQ_LEVEL,
  IRQ_NONE,
  IRQF_NO_THREAD,
  IRQF_ONESHOT,
  type IrqReturn,
  i32,
  irq_alloc_descs,
  irq_chip,
  irq_set_chip_and_handler,
  irq_set_status_flags,
  type Line,
  param,
  readl,
  registerBlock,
  request_irq,
  request_threaded_irq,
  scenario,
  shared,
  stockController,
  writel,
} from "irqsim";
import { serve_device } from "./parts/serve.ts";

const fixed = param("fixed", false);
const IRQ = 40;

// The hardware: it holds the parent line while the pin is active and unmasked.
const parent = stockController.connect("gpio", "level");
const bank = shared("bank", { active: i32, unmasked: i32 });

function update(field: "active" | "unmasked", value: number): void {
  const before = bank.active & bank.unmasked;
  bank[field] = value;
  const after = bank.active & bank.unmasked;
  if (after > before) parent.assert();
  if (after < before) parent.deassert();
}

const gpio = registerBlock("gpio", {
  INTDT: { read: () => bank.active },
  INTMSK: { read: () => bank.unmasked, write: (bits) => update("unmasked", bits) },
});
const pin: Line = {
  irq: IRQ,
  assert: () => gpio.act(() => update("active", 1)),
  deassert: () => gpio.act(() => update("active", 0)),
};
const touch = device("touch", { trigger: "level", controller: { connect: () => pin } });

// The irqchip.
const chip = irq_chip({
  name: "gpio-rcar",
  irq_mask: () => writel(0, gpio.INTMSK),
  irq_unmask: () => writel(1, gpio.INTMSK),
});

function pending_pins(): number {
  return fixed ? readl(gpio.INTDT) & readl(gpio.INTMSK) : readl(gpio.INTDT);
}

export function gpio_rcar_irq_handler(): IrqReturn {
  let result: IrqReturn = IRQ_NONE;
  while (pending_pins() !== 0) {
    generic_handle_irq(IRQ);
    result = IRQ_HANDLED;
  }
  return result;
}

export default scenario({
  cpus: 1,
  setup() {
    irq_alloc_descs(IRQ, IRQ, 1);
    irq_set_chip_and_handler(IRQ, chip, handle_level_irq);
    irq_set_status_flags(IRQ, IRQ_LEVEL);
    request_irq(parent.irq, gpio_rcar_irq_handler, IRQF_NO_THREAD, "gpio", null);
    request_threaded_irq(touch.irq, null, serve_device, IRQF_ONESHOT, "touch", touch);
    writel(1, touch.ENABLE);
  },
  hardware: {
    finger: () => touch.raise(),
  },
});
