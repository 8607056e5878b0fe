// A demultiplexer clears an MSI's status bit after the handler, and so wipes out a message that came meanwhile.
//
// Linux commit 3f7bb2ec20ce07c02b2002349d256c91a463fcc5 (DesignWare PCIe). The fix clears the bit in irq_ack(), which
// the edge flow calls before the handler.
// Modelling choices: one vector, which is never masked, and an endpoint that sends a message when it gets work and had none.
import {
  bool,
  chained_irq_enter,
  chained_irq_exit,
  device,
  generic_handle_irq,
  handle_edge_irq,
  irq_alloc_descs,
  irq_chip,
  type irq_desc,
  irq_desc_get_chip,
  irq_set_chained_handler_and_data,
  irq_set_chip_and_handler,
  type Line,
  param,
  readl,
  registerBlock,
  request_irq,
  scenario,
  shared,
  stockController,
  writel,
} from "irqsim";
import { serve_device } from "./parts/serve.ts";

const fixed = param("fixed", false);
const IRQ = 40;

// The hardware: a message sets a status bit, which holds the parent line until a write of 1 clears it.
const parent = stockController.connect("pcie", "level");
const latch = shared("latch", { status: bool });

function setStatus(status: boolean): void {
  if (status && !latch.status) parent.assert();
  if (!status && latch.status) parent.deassert();
  latch.status = status;
}

const pcie = registerBlock("pcie", {
  MSI_STATUS: { read: () => Number(latch.status), write: (bits) => setStatus(latch.status && bits === 0) },
});
const vector: Line = { irq: IRQ, assert: () => pcie.act(setStatus, true), deassert() {} };
const nvme = device("nvme", { trigger: "edge", controller: { connect: () => vector } });

// The irqchip.
const chip = irq_chip({
  name: "DWPCI-MSI",
  irq_mask() {},
  irq_unmask() {},
  irq_ack() {
    if (fixed) writel(1, pcie.MSI_STATUS);
  },
});

export function dw_chained_msi_isr(desc: irq_desc): void {
  chained_irq_enter(irq_desc_get_chip(desc), desc);
  if (readl(pcie.MSI_STATUS) !== 0) {
    generic_handle_irq(IRQ);
    if (!fixed) writel(1, pcie.MSI_STATUS);
  }
  chained_irq_exit(irq_desc_get_chip(desc), desc);
}

export default scenario({
  cpus: 1,
  setup() {
    irq_alloc_descs(IRQ, IRQ, 1);
    irq_set_chip_and_handler(IRQ, chip, handle_edge_irq);
    irq_set_chained_handler_and_data(parent.irq, dw_chained_msi_isr, null);
    request_irq(nvme.irq, serve_device, 0, "nvme", nvme);
    writel(1, nvme.ENABLE);
  },
  hardware: {
    completions() {
      nvme.raise();
      nvme.raise();
    },
  },
});
