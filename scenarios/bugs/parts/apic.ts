// The little of x86 that two bugs need: two local APICs, and one device that interrupts by message and cannot be masked.
import {
  array,
  BIT,
  bool,
  type Controller,
  cpumask_first,
  cpumask_of,
  generic_handle_irq,
  handle_edge_irq,
  IRQ_SET_MASK_OK,
  i32,
  initcall,
  interruptSource,
  irq_alloc_descs,
  irq_chip,
  type irq_data,
  irq_data_get_effective_affinity_mask,
  irq_data_update_effective_affinity,
  irq_set_chip_and_handler,
  pr_warn,
  readl,
  registerBlock,
  shared,
  smp_processor_id,
  struct,
  writel,
} from "irqsim";

export const IRQ = 24;
const CPUS = 2;
const NO_VECTOR = 0;

/** Each CPU hands out its own vectors, so the line has another one on each. */
export function vectorOn(cpu: number): number {
  return 0x10 + cpu;
}

const LocalApic = struct("local apic", { irr: i32, disabled: bool });
const hardware = shared("hardware", { apics: array(LocalApic, CPUS), address: i32, data: i32 });
const wire = interruptSource("apic", common_interrupt);

function latch(vector: number, cpu: number): void {
  if (hardware.apics[cpu].disabled) return;
  hardware.apics[cpu].irr |= BIT(vector);
  wire.signal(cpu);
}

function acknowledge(): number {
  const own = hardware.apics[smp_processor_id()];
  if (own.disabled || own.irr === 0) return NO_VECTOR;
  const vector = 31 - Math.clz32(own.irr);
  own.irr &= ~BIT(vector);
  if (own.irr !== 0) wire.signal(smp_processor_id());
  return vector;
}

/** Each CPU sees its own APIC in these registers. */
export const apic = registerBlock("apic", {
  /** A bit for each vector that is pending. */
  IRR: { read: () => hardware.apics[smp_processor_id()].irr },
  /** Reading takes the highest pending vector. */
  VECTOR: { read: acknowledge },
  /** A disabled APIC keeps what is pending, and latches nothing new. */
  DISABLE: { write: (value) => (hardware.apics[smp_processor_id()].disabled = value !== 0) },
  /** One for each CPU, which anybody may write a vector to. */
  DOORBELL: { count: CPUS, write: latch },
});

function sendVector(vector: number, cpu: number): void {
  writel(vector, apic.DOORBELL + 4 * cpu);
}

/** The device's message: the CPU, and the vector there. */
export const msi = registerBlock("msi", {
  ADDRESS: { write: (cpu) => (hardware.address = cpu) },
  DATA: { write: (vector) => (hardware.data = vector) },
});

/** For `device()`: every edge sends the message as it is at that moment. */
export const byMessage: Controller = {
  connect: () => ({
    irq: IRQ,
    assert: () => msi.act(() => sendVector(hardware.data, hardware.address)),
    deassert() {},
  }),
};

function common_interrupt(): void {
  const vector = readl(apic.VECTOR);
  if (vector === vectorOn(smp_processor_id())) generic_handle_irq(IRQ);
  else if (vector !== NO_VECTOR) pr_warn("no irq handler for vector 0x%x", vector);
}

export function is_vector_pending(vector: number): boolean {
  return (readl(apic.IRR) & BIT(vector)) !== 0;
}

/** Makes the line fire on the CPU that it is aimed at. */
export function apic_retrigger_irq(data: irq_data): boolean {
  const cpu = cpumask_first(irq_data_get_effective_affinity_mask(data));
  sendVector(vectorOn(cpu), cpu);
  return true;
}

/** Declares the line. `aim` writes the message for a new CPU, with the descriptor locked. */
export function msiLine(aim: (data: irq_data, cpu: number) => void): void {
  const chip = irq_chip({
    name: "PCI-MSI",
    irq_ack() {},
    irq_mask() {},
    irq_unmask() {},
    irq_retrigger: apic_retrigger_irq,
    irq_set_affinity(data, dest) {
      const cpu = cpumask_first(dest);
      irq_data_update_effective_affinity(data, cpumask_of(cpu));
      aim(data, cpu);
      return IRQ_SET_MASK_OK;
    },
  });
  initcall(() => {
    irq_alloc_descs(IRQ, IRQ, 1);
    irq_set_chip_and_handler(IRQ, chip, handle_edge_irq);
  });
}
