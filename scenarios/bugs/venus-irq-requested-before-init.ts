// Probe requests the interrupt before it has built what the handler needs.
//
// Linux commit 3200144a2fa4209dc084a19941b9b203b43580f0 (media venus), which may be a backport of the fix.
// Modelling choices: the boot loader has left the device's interrupt enabled, and the firmware interface is one struct.
import {
  device,
  GFP_KERNEL,
  IRQ_HANDLED,
  IRQ_WAKE_THREAD,
  IRQF_ONESHOT,
  IRQF_TRIGGER_HIGH,
  type IrqReturn,
  i32,
  kzalloc,
  param,
  pointer,
  readl,
  request_threaded_irq,
  scenario,
  shared,
  struct,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const venus = device("venus", { trigger: "level" });
const Hfi = struct("hfi", { irq_status: i32, messages: i32 });
const core = shared("core", { hfi: pointer(Hfi) });

export function hfi_isr(): IrqReturn {
  const status = readl(venus.STATUS);
  core.hfi.irq_status = status;
  writel(status, venus.STATUS);
  return IRQ_WAKE_THREAD;
}

export function hfi_isr_thread(): IrqReturn {
  if (core.hfi.irq_status !== 0) core.hfi.messages++;
  return IRQ_HANDLED;
}

function hfi_create(): void {
  core.hfi = kzalloc(Hfi, GFP_KERNEL);
}

export default scenario({
  cpus: 1,
  setup() {
    writel(1, venus.ENABLE);
  },
  tasks: {
    probe() {
      if (fixed) hfi_create();
      request_threaded_irq(venus.irq, hfi_isr, hfi_isr_thread, IRQF_TRIGGER_HIGH | IRQF_ONESHOT, "venus", core);
      if (!fixed) hfi_create();
    },
  },
  hardware: {
    firmware: () => venus.raise(),
  },
});
