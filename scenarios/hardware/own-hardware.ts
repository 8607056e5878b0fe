// A device, a controller, an irqchip and a domain of your own.
import {
  BUG_ON,
  bool,
  complete,
  completion,
  deviceTimer,
  generic_handle_domain_irq,
  handle_level_irq,
  IRQ_HANDLED,
  IRQ_LEVEL,
  type IrqReturn,
  i32,
  initcall,
  inputPins,
  interruptSource,
  irq_chip,
  irq_create_mapping,
  irq_domain,
  irq_domain_create_linear,
  irq_domain_ops,
  irq_find_mapping,
  irq_set_chip_and_handler,
  irq_set_status_flags,
  pointer,
  readl,
  registerBlock,
  request_irq,
  scenario,
  shared,
  wait_for_completion,
  watchDevice,
  writel,
} from "irqsim";

// The controller's hardware: 8 level inputs, which interrupt CPU0.
const PINS = 8;
const gates = shared("gates", { high: i32, enabled: i32 });
const wire = interruptSource("pic", pic_handle_irq);

function update(field: "high" | "enabled", bits: number, on: boolean): void {
  gates[field] = on ? gates[field] | bits : gates[field] & ~bits;
  if (gates.high & gates.enabled) wire.signal(0);
}

const pic = registerBlock("pic", {
  PENDING: { read: () => gates.high & gates.enabled },
  MASK: { write: (bits) => update("enabled", bits, false) },
  UNMASK: { write: (bits) => update("enabled", bits, true) },
});

// Its driver.
const driver = shared("driver", { domain: pointer(irq_domain) });
const chip = irq_chip({
  name: "pic",
  irq_mask: (data) => writel(1 << data.hwirq, pic.MASK),
  irq_unmask: (data) => writel(1 << data.hwirq, pic.UNMASK),
});
const ops = irq_domain_ops({
  map(_domain, irq) {
    irq_set_chip_and_handler(irq, chip, handle_level_irq);
    irq_set_status_flags(irq, IRQ_LEVEL);
  },
});

function pic_handle_irq(): void {
  const pending = readl(pic.PENDING);
  if (pending !== 0) generic_handle_domain_irq(driver.domain, 31 - Math.clz32(pending));
}

const controller = inputPins(
  "pic",
  { registers: pic, pins: PINS, drive: (pin, high) => update("high", 1 << pin, high) },
  (pin) => irq_find_mapping(driver.domain, pin),
);

initcall(() => {
  driver.domain = irq_domain_create_linear("pic", PINS, ops, null);
  for (const pin of controller.triggers.keys()) irq_create_mapping(driver.domain, pin);
});

// The device: it doubles a number in 30 µs.
const line = controller.connect("dma", "level");
const engine = shared("engine", { value: i32, done: bool });
const dma = registerBlock("dma", {
  START: {
    write(value) {
      engine.value = value;
      transfer.start(30);
    },
  },
  RESULT: { read: () => engine.value },
  ACK: {
    write() {
      if (engine.done) line.deassert();
      engine.done = false;
    },
  },
});
const transfer = deviceTimer(dma, () => {
  engine.value *= 2;
  if (!engine.done) line.assert();
  engine.done = true;
});
watchDevice({ name: "dma", line, wantsService: () => engine.done });

// The device's driver.
const state = shared("state", { result: i32, done: completion });

export function dma_interrupt(): IrqReturn {
  state.result = readl(dma.RESULT);
  writel(1, dma.ACK);
  complete(state.done);
  return IRQ_HANDLED;
}

export default scenario({
  setup() {
    request_irq(line.irq, dma_interrupt, 0, "dma", null);
  },
  tasks: {
    copy() {
      for (const value of [21, 50]) {
        writel(value, dma.START);
        wait_for_completion(state.done);
        BUG_ON(state.result !== 2 * value, "the result is not that of this transfer");
      }
    },
  },
});
