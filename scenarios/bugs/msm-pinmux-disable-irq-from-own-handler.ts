// A wake-up handler switches its own pin to another function, and the pin controller waits for that handler.
//
// Linux commit 1c2e70397b4125022dba80f6111271a37fb36bae (pinctrl msm). The fix is disable_irq_nosync().
// Modelling choices: the commit does not say which kind of handler it was. --set threaded=false makes it a hard one.
import {
  device,
  disable_irq,
  disable_irq_nosync,
  IRQ_HANDLED,
  IRQF_ONESHOT,
  type IrqReturn,
  param,
  registerBlock,
  request_irq,
  request_threaded_irq,
  scenario,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const threaded = param("threaded", true);
const GPIO = 0;
const UART = 1;

const pin = device("pin", { trigger: "edge" });
const tlmm = registerBlock("tlmm", { FUNCTION: {} });

/** A pin that is no GPIO must not interrupt. */
function msm_pinmux_set_mux(func: number): void {
  if (func !== GPIO) {
    if (fixed) disable_irq_nosync(pin.irq);
    else disable_irq(pin.irq);
  }
  writel(func, tlmm.FUNCTION);
}

export function wakeup_interrupt(): IrqReturn {
  writel(1, pin.STATUS);
  msm_pinmux_set_mux(UART);
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 1,
  setup() {
    msm_pinmux_set_mux(GPIO);
    if (threaded) request_threaded_irq(pin.irq, null, wakeup_interrupt, IRQF_ONESHOT, "wakeup", null);
    else request_irq(pin.irq, wakeup_interrupt, 0, "wakeup", null);
    writel(1, pin.ENABLE);
  },
  hardware: {
    start_bit: () => pin.raise(),
  },
});
