// An I2C expander: its bus sleeps, so its handlers run nested in its thread.
import {
  BUG_ON,
  type Device,
  device,
  disable_irq,
  enable_irq,
  IRQ_HANDLED,
  IRQC_IS_NESTED,
  type IrqReturn,
  i2cExpander,
  i32,
  in_task,
  mutex_lock,
  mutex_t,
  mutex_unlock,
  readl,
  request_any_context_irq,
  scenario,
  shared,
  writel,
} from "irqsim";

const expander = i2cExpander("expander");
const keypad = device("keypad", { trigger: "edge", controller: expander });
const charger = device("charger", { trigger: "level", controller: expander });

const state = shared("state", { lock: mutex_t, events: i32 });

export function pin_thread(_irq: number, pin: Device): IrqReturn {
  BUG_ON(!in_task(), "a nested handler ran in interrupt context");
  // The keypad fires again only once its status is clear, so the handler leaves no bit set.
  for (let status = readl(pin.STATUS); status !== 0; status = readl(pin.STATUS)) {
    writel(status, pin.STATUS);
    mutex_lock(state.lock);
    state.events |= status;
    mutex_unlock(state.lock);
  }
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 2,
  setup() {
    for (const pin of [keypad, charger]) {
      BUG_ON(request_any_context_irq(pin.irq, pin_thread, 0, pin.name, pin) !== IRQC_IS_NESTED, "not nested");
      writel(7, pin.ENABLE);
    }
  },
  tasks: {
    rescan() {
      disable_irq(keypad.irq);
      enable_irq(keypad.irq);
    },
  },
  hardware: {
    user() {
      keypad.raise(1);
      charger.raise(2);
      keypad.raise(4);
    },
  },
  check() {
    BUG_ON(state.events !== 7, "an event was lost");
  },
});
