// An I2C expander's irq_set_type() touches only a register cache, but that cache has a mutex of its own.
//
// CVE-2024-57889, Linux commit a37eecb705f33726f1fb7cd2a67e514a15dfe693 (pinctrl mcp23s08). The core calls the chip
// under the descriptor's spinlock. The fix turns regmap's locking off, and takes the driver's mutex on every path.
// Modelling choices: one pin and a regmap of two registers. The request alone shows the bug, so the pin never fires.
import {
  array,
  BIT,
  bool,
  IRQ_HANDLED,
  IRQ_NESTED_THREAD,
  IRQ_SET_MASK_OK,
  IRQF_ONESHOT,
  IRQF_TRIGGER_LOW,
  type IrqReturn,
  i32,
  irq_alloc_descs,
  irq_chip,
  irq_set_chip,
  irq_set_status_flags,
  mutex_lock,
  mutex_t,
  mutex_unlock,
  param,
  registerBlock,
  request_threaded_irq,
  scenario,
  shared,
  usleep_range,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const IRQ = 40;
const INTCON = 0;
const GPPU = 1;

const expander = registerBlock("mcp23s08", { REGISTER: { count: 2 } });
const regmap = shared("regmap", { lock: mutex_t, cache_only: bool, cache: array(i32, 2) });
const mcp = shared("mcp", { lock: mutex_t });

function with_regmap(action: () => void): void {
  if (!fixed) mutex_lock(regmap.lock);
  action();
  if (!fixed) mutex_unlock(regmap.lock);
}

function i2c_write(register: number): void {
  usleep_range(100, 200);
  writel(regmap.cache[register], expander.REGISTER + 4 * register);
}

function regmap_set_bits(register: number, bits: number): void {
  with_regmap(() => {
    regmap.cache[register] |= bits;
    if (!regmap.cache_only) i2c_write(register);
  });
}

const chip = irq_chip({
  name: "mcp23s08",
  irq_bus_lock() {
    mutex_lock(mcp.lock);
    with_regmap(() => (regmap.cache_only = true));
  },
  irq_set_type() {
    regmap_set_bits(INTCON, BIT(0));
    return IRQ_SET_MASK_OK;
  },
  irq_bus_sync_unlock() {
    with_regmap(() => {
      regmap.cache_only = false;
      for (const register of [INTCON, GPPU]) i2c_write(register);
    });
    mutex_unlock(mcp.lock);
  },
});

export function touch_thread(): IrqReturn {
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 1,
  setup() {
    irq_alloc_descs(IRQ, IRQ, 1);
    irq_set_chip(IRQ, chip);
    irq_set_status_flags(IRQ, IRQ_NESTED_THREAD);
  },
  tasks: {
    probe() {
      request_threaded_irq(IRQ, null, touch_thread, IRQF_TRIGGER_LOW | IRQF_ONESHOT, "touch", null);
    },
    set_pull_up() {
      if (fixed) mutex_lock(mcp.lock);
      regmap_set_bits(GPPU, BIT(0));
      if (fixed) mutex_unlock(mcp.lock);
    },
  },
});
