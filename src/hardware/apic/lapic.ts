// The local APICs: the hardware. Each CPU has a pending bit for each vector, and one vector in service.
import { array, i32 } from "../../memory/api.ts";
import { interruptSource, registerBlock, shared, smp_processor_id, struct } from "../../smp/api.ts";
import { MAX_CPUS } from "../bits.ts";

export const VECTORS = 128;
/** What INTA reads as when nothing waits. */
export const NO_VECTOR = 0;

const WORDS = VECTORS / 32;

/** A CPU runs `take` when its APIC signals it. It sees its own APIC in the registers. */
export function localApics(name: string, take: () => void) {
  const Apic = struct("local apic", { irr: array(i32, WORDS), inService: i32 });
  const { apics } = shared(`${name} hardware`, { apics: array(Apic, MAX_CPUS) });
  const wire = interruptSource(name, take);

  /** The vector that this CPU would get now: the highest that is pending, once the last has had its EOI. */
  function next(cpu: number): number {
    const { irr, inService } = apics[cpu];
    for (let word = WORDS - 1; word >= 0 && inService === NO_VECTOR; word--) {
      if (irr[word] !== 0) return 32 * word + 31 - Math.clz32(irr[word]);
    }
    return NO_VECTOR;
  }

  function offer(cpu: number): void {
    if (next(cpu) !== NO_VECTOR) wire.signal(cpu);
  }

  function accept(message: number): void {
    const cpu = Math.floor(message / VECTORS);
    const vector = message % VECTORS;
    if (vector === NO_VECTOR) return;
    apics[cpu].irr[vector >> 5] |= 1 << vector;
    offer(cpu);
  }

  function acknowledge(): number {
    const cpu = smp_processor_id();
    const vector = next(cpu);
    if (vector === NO_VECTOR) return vector;
    apics[cpu].irr[vector >> 5] &= ~(1 << vector);
    apics[cpu].inService = vector;
    return vector;
  }

  const registers = registerBlock(name, {
    /** Writing a vector to a CPU's doorbell makes it pending there. Devices and other CPUs both do. */
    DOORBELL: {
      count: MAX_CPUS,
      write: (vector, cpu): void => registers.act(accept, cpu * VECTORS + (vector % VECTORS)),
    },
    /** The pending bits. */
    IRR: { count: WORDS, read: (word) => apics[smp_processor_id()].irr[word] },
    /** Reading gives the next vector, and puts it in service. */
    INTA: { read: acknowledge },
    EOI: {
      write() {
        apics[smp_processor_id()].inService = NO_VECTOR;
        offer(smp_processor_id());
      },
    },
  });
  return registers;
}
