// The APIC's upper irqchip: it drives a table of messages, and is stacked on the vectors.
import {
  handle_edge_irq,
  handle_fasteoi_irq,
  IRQ_SET_MASK_OK,
  IRQ_TYPE_EDGE_RISING,
  IRQ_TYPE_LEVEL_HIGH,
  IRQCHIP_AFFINITY_PRE_STARTUP,
  IRQCHIP_MOVE_DEFERRED,
  IRQCHIP_SKIP_SET_WAKE,
  IRQCHIP_STATE_MASKED,
  IRQCHIP_STATE_PENDING,
  irq_chip,
  irq_chip_ack_parent,
  irq_chip_compose_msi_msg,
  irq_chip_retrigger_hierarchy,
  irq_chip_set_affinity_parent,
  type irq_data,
  irq_data_get_msi_desc,
  irq_domain_alloc_irqs_parent,
  irq_domain_free_irqs_top,
  irq_domain_ops,
  irq_domain_set_info,
  irq_move_irq,
  irq_set_handler_locked,
  irqd_is_level_type,
  type msi_msg,
} from "../../irq/api.ts";
import { EINVAL } from "../../kernel/api.ts";
import { readl, writel } from "../../smp/api.ts";
import { at } from "../bits.ts";
import type { MessageTable } from "./table.ts";

/** The callbacks of the domain over this table. Its `alloc` takes the index of the first entry. */
export function messageDomainOps(name: string, { registers: table }: MessageTable, wired: boolean) {
  function irq_write_msi_msg(data: irq_data, msg: msi_msg): void {
    writel(msg.address_lo, at(table.ADDRESS, data.hwirq));
    writel(msg.data, at(table.DATA, data.hwirq));
    const entry = irq_data_get_msi_desc(data);
    if (entry !== null) Object.assign(entry.msg, msg);
  }

  function updateMessage(data: irq_data): void {
    const msg = { address_lo: 0, address_hi: 0, data: 0 };
    irq_chip_compose_msi_msg(data, msg);
    irq_write_msi_msg(data, msg);
  }

  function irq_ack(data: irq_data): void {
    irq_move_irq(data);
    irq_chip_ack_parent(data);
  }

  function irq_set_type(data: irq_data, type: number): number {
    const level = type === IRQ_TYPE_LEVEL_HIGH;
    if (level ? !wired : type !== IRQ_TYPE_EDGE_RISING) return -EINVAL;
    writel(Number(level), at(table.LEVEL, data.hwirq));
    irq_set_handler_locked(data, level ? handle_fasteoi_irq : handle_edge_irq);
    return IRQ_SET_MASK_OK;
  }

  const chip = irq_chip({
    name,
    // A message is two registers. Both flags make the core change it only while the entry is masked.
    flags: IRQCHIP_MOVE_DEFERRED | IRQCHIP_AFFINITY_PRE_STARTUP | IRQCHIP_SKIP_SET_WAKE,
    irq_mask: ({ hwirq }) => writel(0, at(table.ENABLE, hwirq)),
    irq_unmask: ({ hwirq }) => writel(1, at(table.ENABLE, hwirq)),
    irq_ack,
    irq_eoi(data) {
      irq_ack(data);
      writel(0, at(table.IN_FLIGHT, data.hwirq));
    },
    irq_retrigger: irq_chip_retrigger_hierarchy,
    irq_set_type,
    irq_write_msi_msg,
    irq_set_affinity(data, dest, force) {
      const result = irq_chip_set_affinity_parent(data, dest, force);
      if (result >= 0) updateMessage(data);
      return result;
    },
    irq_get_irqchip_state({ hwirq }, which) {
      if (which === IRQCHIP_STATE_PENDING) return readl(at(table.PENDING, hwirq)) !== 0;
      return which === IRQCHIP_STATE_MASKED ? readl(at(table.ENABLE, hwirq)) === 0 : -EINVAL;
    },
  });

  return irq_domain_ops({
    alloc(domain, virq, count, first: number) {
      const error = irq_domain_alloc_irqs_parent(domain, virq, count, null);
      for (let i = 0; i < count && error === 0; i++) {
        irq_domain_set_info(domain, virq + i, first + i, chip, null, handle_edge_irq, null, wired ? null : "edge");
      }
      return error;
    },
    free: irq_domain_free_irqs_top,
    activate(_domain, data) {
      updateMessage(data);
      // The last message before a shutdown may never have had its EOI.
      if (irqd_is_level_type(data)) writel(0, at(table.IN_FLIGHT, data.hwirq));
    },
    deactivate: (_domain, data) => irq_write_msi_msg(data, { address_lo: 0, address_hi: 0, data: 0 }),
  });
}
