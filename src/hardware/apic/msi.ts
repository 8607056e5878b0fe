// The message-signalled interrupts of one device.
import {
  __irq_domain_alloc_irqs,
  type irq_affinity,
  irq_calc_affinity_vectors,
  irq_create_affinity_masks,
  irq_domain,
  irq_domain_create_hierarchy,
  irq_domain_free_irqs,
  irq_find_mapping,
  irq_get_msi_desc,
  irq_set_msi_desc,
  msi_desc,
  NUMA_NO_NODE,
} from "../../irq/api.ts";
import { EINVAL, ENOSPC, kfree, kzalloc } from "../../kernel/api.ts";
import { pointer } from "../../memory/api.ts";
import { Mistake, show } from "../../memory/errors.ts";
import { initcall, shared } from "../../smp/api.ts";
import { messageDomainOps } from "./irqchip.ts";
import { messageTable } from "./table.ts";

/** A device's MSI-X table. */
export interface MsiFunction {
  /** For the device: sends this entry's message. While the entry is masked, the message waits in its pending bit. */
  notify(index: number): void;
  /**
   * For the driver, as `pci_alloc_irq_vectors_affinity`: gives the first `min` to `max` entries a line each. With
   * `affinity` they are spread and managed. Returns how many it got, or an error.
   */
  allocVectors(min: number, max: number, affinity?: irq_affinity): number;
  /** As `pci_irq_vector`: the irq of this entry, or `-EINVAL`. */
  irqOf(index: number): number;
  /** Undoes `allocVectors`. The handlers must have been freed. */
  freeVectors(): void;
}

const MAX_ENTRIES = 2048;

export function msiFunction(name: string, size: number, parent: () => irq_domain): MsiFunction {
  if (!Number.isInteger(size) || size < 1 || size > MAX_ENTRIES) {
    throw new Mistake(`The MSI table of ${name} has 1 to ${MAX_ENTRIES} entries, not ${show(size)}.`);
  }
  const chipName = `MSIX-${name}`;
  const table = messageTable(chipName, size);
  const ops = messageDomainOps(chipName, table, false);
  const driver = shared(chipName, { domain: pointer(irq_domain) });
  const pulse = (index: number): void => table.drive(index, true);
  const irqOf = (index: number): number => irq_find_mapping(driver.domain, index) || -EINVAL;

  initcall(() => {
    driver.domain = irq_domain_create_hierarchy(parent(), 0, size, chipName, ops);
  });

  return {
    irqOf,
    notify(index) {
      if (!Number.isInteger(index) || index < 0 || index >= size)
        throw new Mistake(`${name} has MSI entries 0 to ${size - 1}, not ${show(index)}.`);
      table.registers.act(pulse, index);
    },
    allocVectors(min, max, affinity) {
      if (!(min >= 1 && max >= min) || irqOf(0) > 0) return -EINVAL;
      const most = Math.min(max, size);
      const count = affinity === undefined ? most : irq_calc_affinity_vectors(min, most, affinity);
      if (count < min) return -ENOSPC;
      const masks = affinity === undefined ? null : irq_create_affinity_masks(count, affinity);
      const first = __irq_domain_alloc_irqs(driver.domain, -1, count, NUMA_NO_NODE, 0, false, masks);
      if (first < 0) return first;
      for (let index = 0; index < count; index++) {
        irq_set_msi_desc(
          first + index,
          Object.assign(kzalloc(msi_desc), { dev: name, nvec_used: 1, msi_index: index }),
        );
      }
      return count;
    },
    freeVectors() {
      for (let index = 0; irqOf(index) > 0; index++) {
        const entry = irq_get_msi_desc(irqOf(index));
        irq_domain_free_irqs(irqOf(index), 1);
        kfree(entry);
      }
    },
  };
}
