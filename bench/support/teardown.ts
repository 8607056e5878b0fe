// A small driver that stops its device correctly while an interrupt may be on its way: the usual size of a scenario.
import {
  device,
  EXPORT_SYMBOL,
  IRQ_HANDLED,
  IRQ_NONE,
  type IrqReturn,
  i32,
  kfree,
  kzalloc,
  onCpu,
  pointer,
  readl,
  request_irq,
  type Scenario,
  shared,
  struct,
  synchronize_irq,
  writel,
} from "irqsim";
import { playable } from "./suite.ts";

const nic = device("nic", { trigger: "level" });
const Ring = struct("ring", { packets: i32 });
const state = shared("state", { ring: pointer(Ring) });

const handler = EXPORT_SYMBOL((): IrqReturn => {
  const status = readl(nic.STATUS) & readl(nic.ENABLE);
  if (!status) return IRQ_NONE;
  writel(status, nic.STATUS);
  state.ring.packets++;
  return IRQ_HANDLED;
});

export const teardown: Scenario = playable({
  setup() {
    state.ring = kzalloc(Ring);
    request_irq(nic.irq, handler, 0, "nic", null);
    writel(1, nic.ENABLE);
  },
  tasks: {
    stop: onCpu(0, () => {
      writel(0, nic.ENABLE);
      synchronize_irq(nic.irq);
      kfree(state.ring);
    }),
  },
  hardware: { traffic: () => nic.raise() },
});
