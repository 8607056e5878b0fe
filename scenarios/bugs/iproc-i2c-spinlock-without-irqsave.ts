// A register accessor takes a spinlock with interrupts on, and the handler uses the same accessor.
//
// Linux commit 4caf4cb1eaed469742ef719f2cc024b1ec3fa9e6 (i2c bcm-iproc). The commit describes a deadlock that is
// possible, not one that was seen.
// Modelling choices: a stock level device. The lock guards a window through which its registers are reached.
import {
  device,
  IRQ_HANDLED,
  IRQ_NONE,
  type IrqReturn,
  param,
  readl,
  request_irq,
  scenario,
  shared,
  spin_lock,
  spin_lock_irqsave,
  spin_unlock,
  spin_unlock_irqrestore,
  spinlock_t,
  synchronize_irq,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const i2c = device("i2c", { trigger: "level" });
const iproc = shared("iproc_i2c", { idm_lock: spinlock_t });

function through_window<T>(access: () => T): T {
  if (fixed) {
    const flags = spin_lock_irqsave(iproc.idm_lock);
    const result = access();
    spin_unlock_irqrestore(iproc.idm_lock, flags);
    return result;
  }
  spin_lock(iproc.idm_lock);
  const result = access();
  spin_unlock(iproc.idm_lock);
  return result;
}

export function bcm_iproc_i2c_isr(): IrqReturn {
  const status = through_window(() => readl(i2c.STATUS));
  if (status === 0) return IRQ_NONE;
  through_window(() => writel(status, i2c.STATUS));
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 1,
  setup() {
    request_irq(i2c.irq, bcm_iproc_i2c_isr, 0, "i2c", null);
    writel(1, i2c.ENABLE);
  },
  tasks: {
    suspend() {
      through_window(() => writel(0, i2c.ENABLE));
      synchronize_irq(i2c.irq);
    },
  },
  hardware: {
    transfer: () => i2c.raise(),
  },
});
