// A counter that a handler and a task share, and a lock that the task takes with interrupts on.
import {
  BUG_ON,
  device,
  IRQ_HANDLED,
  IRQ_NONE,
  type IrqReturn,
  i32,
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
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const button = device("button", { trigger: "level" });

// Whatever changes lives in shared memory, never in a module-level variable.
const state = shared("state", { lock: spinlock_t, presses: i32, reported: i32 });

// A handler must be exported, so that every CPU can find it.
export function button_interrupt(): IrqReturn {
  const status = readl(button.STATUS);
  if (status === 0) return IRQ_NONE;
  writel(status, button.STATUS);
  spin_lock(state.lock);
  state.presses++;
  spin_unlock(state.lock);
  return IRQ_HANDLED;
}

function report_presses(): void {
  state.reported += state.presses;
  state.presses = 0;
}

export default scenario({
  cpus: 2,
  setup() {
    request_irq(button.irq, button_interrupt, 0, "button", null);
    writel(1, button.ENABLE);
  },
  tasks: {
    reader() {
      if (fixed) {
        const flags = spin_lock_irqsave(state.lock);
        report_presses();
        spin_unlock_irqrestore(state.lock, flags);
      } else {
        spin_lock(state.lock);
        report_presses();
        spin_unlock(state.lock);
      }
    },
  },
  hardware: {
    finger() {
      button.raise();
    },
  },
  check() {
    BUG_ON(state.reported + state.presses !== 1, "a press was lost");
  },
});
