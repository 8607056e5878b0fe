// A GIC-like controller: its irqchip driver.
import {
  handle_fasteoi_irq,
  handle_fasteoi_nmi,
  IRQ_SET_MASK_OK,
  IRQ_SET_MASK_OK_DONE,
  IRQ_TYPE_EDGE_RISING,
  IRQ_TYPE_LEVEL_HIGH,
  IRQCHIP_MASK_ON_SUSPEND,
  IRQCHIP_SET_TYPE_MASKED,
  IRQCHIP_SKIP_SET_WAKE,
  IRQCHIP_STATE_ACTIVE,
  IRQCHIP_STATE_MASKED,
  IRQCHIP_STATE_PENDING,
  IRQCHIP_SUPPORTS_NMI,
  irq_chip,
  type irq_data,
  irq_data_update_effective_affinity,
  irq_set_handler_locked,
} from "../../irq/api.ts";
import { EINVAL, WARN_ON } from "../../kernel/api.ts";
import { cpumask_first, cpumask_of } from "../../memory/api.ts";
import { cpu_possible_mask, readl, writel } from "../../smp/api.ts";
import { at } from "../bits.ts";
import { FIRST_PPI, FIRST_SPI, type GicHardware } from "./registers.ts";

export function gicChip(name: string, { registers: gic }: GicHardware): Readonly<irq_chip> {
  const poke = (row: number, { hwirq }: irq_data): void => writel(1 << hwirq, at(row, hwirq >> 5));
  const peek = (row: number, { hwirq }: irq_data): boolean => (readl(at(row, hwirq >> 5)) & (1 << hwirq)) !== 0;

  /** For each state, the rows that set and clear it. */
  const states: Record<number, [number, number] | undefined> = {
    [IRQCHIP_STATE_PENDING]: [gic.ISPENDR, gic.ICPENDR],
    [IRQCHIP_STATE_ACTIVE]: [gic.ISACTIVER, gic.ICACTIVER],
    [IRQCHIP_STATE_MASKED]: [gic.ICENABLER, gic.ISENABLER],
  };

  function setNmi(data: irq_data, nmi: boolean): number {
    // An enabled line could arrive as one kind and find the flow handler of the other.
    if (peek(gic.ISENABLER, data)) return -EINVAL;
    if (data.hwirq >= FIRST_SPI) irq_set_handler_locked(data, nmi ? handle_fasteoi_nmi : handle_fasteoi_irq);
    writel(Number(nmi), at(gic.INMIR, data.hwirq));
    return 0;
  }

  return irq_chip({
    name,
    flags: IRQCHIP_SET_TYPE_MASKED | IRQCHIP_SKIP_SET_WAKE | IRQCHIP_MASK_ON_SUSPEND | IRQCHIP_SUPPORTS_NMI,
    irq_mask: (data) => poke(gic.ICENABLER, data),
    irq_unmask: (data) => poke(gic.ISENABLER, data),
    irq_eoi: (data) => writel(data.hwirq, gic.EOIR),
    irq_retrigger(data) {
      poke(gic.ISPENDR, data);
      return 1;
    },
    irq_set_type({ hwirq }, type) {
      const edge = type === IRQ_TYPE_EDGE_RISING;
      if (!edge && (type !== IRQ_TYPE_LEVEL_HIGH || hwirq < FIRST_PPI)) return -EINVAL;
      writel(Number(edge), at(gic.ICFGR, hwirq));
      return IRQ_SET_MASK_OK;
    },
    irq_set_affinity(data, dest) {
      if (data.hwirq < FIRST_SPI || (dest & cpu_possible_mask()) === 0n) return -EINVAL;
      const cpu = cpumask_first(dest);
      writel(cpu, at(gic.IROUTER, data.hwirq));
      irq_data_update_effective_affinity(data, cpumask_of(cpu));
      return IRQ_SET_MASK_OK_DONE;
    },
    irq_get_irqchip_state(data, which) {
      const rows = states[which];
      return rows === undefined ? -EINVAL : peek(rows[0], data) !== (which === IRQCHIP_STATE_MASKED);
    },
    irq_set_irqchip_state(data, which, state) {
      const rows = states[which];
      if (rows === undefined) return -EINVAL;
      poke(rows[state ? 0 : 1], data);
      return 0;
    },
    irq_nmi_setup: (data) => setNmi(data, true),
    irq_nmi_teardown: (data) => void setNmi(data, false),
    ipi_send_single({ hwirq }, cpu) {
      if (!WARN_ON(hwirq >= FIRST_PPI, "the line is no IPI")) writel((cpu << 4) | hwirq, gic.SGIR);
    },
  });
}
