import {
  cpumask_of,
  type Device,
  disable_irq,
  EXPORT_SYMBOL,
  enable_irq,
  handle_edge_irq,
  handle_fasteoi_irq,
  type IrqReturn,
  irq_set_affinity,
  irqd_set_resend_when_in_progress,
  onCpu,
  scenario,
  smp_processor_id,
  udelay,
} from "irqsim";
import { connect, wired } from "./controller.ts";
import { edge, open, raising, serve } from "./driver.ts";

export const twoEdges = scenario({
  setup: () => open(edge, serve),
  hardware: { traffic: raising(edge, 2) },
});

export const lpiMoves = scenario({
  setup() {
    irqd_set_resend_when_in_progress(connect(handle_fasteoi_irq));
    open(wired, serve);
  },
  tasks: { move: onCpu(1, () => irq_set_affinity(wired.irq, cpumask_of(1))) },
  hardware: { traffic: raising(wired, 2) },
});

/** On CPU0, the line moves away, and the device fires again during every run. */
const serve_slowly = EXPORT_SYMBOL(function serve_slowly(irq: number, dev: Device): IrqReturn {
  const result = serve(irq, dev);
  if (smp_processor_id() === 0) {
    irq_set_affinity(irq, cpumask_of(1));
    dev.raise();
    udelay(50);
  }
  return result;
});

export const busyEdgeMoves = scenario({
  setup() {
    connect(handle_edge_irq);
    open(wired, serve_slowly);
  },
  hardware: { traffic: raising(wired) },
});

export const disableFasteoi = scenario({
  setup() {
    connect(handle_fasteoi_irq, { cpu: 1, keepsActive: true });
    open(wired, serve);
  },
  tasks: {
    pause() {
      disable_irq(wired.irq);
      enable_irq(wired.irq);
    },
  },
  hardware: { traffic: raising(wired) },
});
