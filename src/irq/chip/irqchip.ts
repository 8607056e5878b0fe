// The operations of an interrupt controller.
import type { cpumask } from "../../memory/cpumask.ts";
import { Mistake, show } from "../../memory/errors.ts";
import { cstring, i32 } from "../../memory/fields.ts";
import { pointer } from "../../memory/pointer.ts";
import { assertLoading, EXPORT_SYMBOL } from "../../memory/symbols.ts";
import type { Ref, StructType } from "../../memory/view.ts";
import { kernelStruct } from "../../smp/access.ts";
import { label } from "../../smp/trace/ops.ts";
import { IRQCHIP_SKIP_SET_WAKE } from "../flags.ts";
import type { irq_data } from "../structs.ts";

/** The write that a device makes to signal a message-signalled interrupt. */
export interface msi_msg {
  address_lo: number;
  address_hi: number;
  data: number;
}

/** The callbacks of a chip. Unless noted, the core calls them with interrupts off and the descriptor locked. */
export interface ChipCallbacks {
  /** Starts the line. Without it, `irq_enable` does. */
  irq_startup(data: irq_data): unknown;
  /** Shuts the line down. Without it, `irq_disable` does. */
  irq_shutdown(data: irq_data): void;
  /** Enables the line. Without it, `irq_unmask` does. */
  irq_enable(data: irq_data): void;
  /** Disables the line. Without it, the line is masked when it next fires. */
  irq_disable(data: irq_data): void;
  /** Clears the latched interrupt, so that another can be latched. */
  irq_ack(data: irq_data): void;
  /** Stops the line from interrupting. */
  irq_mask(data: irq_data): void;
  /** `irq_mask` and `irq_ack` in one. */
  irq_mask_ack(data: irq_data): void;
  /** Lets the line interrupt again. */
  irq_unmask(data: irq_data): void;
  /** Ends the interrupt. */
  irq_eoi(data: irq_data): void;
  /** Aims the line at these CPUs, and updates the effective affinity. Returns `IRQ_SET_MASK_OK` or an error. */
  irq_set_affinity(data: irq_data, dest: cpumask, force: boolean): number;
  /** Runs on the demultiplexing CPU, before the interrupt may be redirected to another. */
  irq_pre_redirect(data: irq_data): void;
  /** Makes the hardware fire again. Returns nonzero if it will. */
  irq_retrigger(data: irq_data): number | boolean;
  /** Sets the trigger to an `IRQ_TYPE_*`. Returns `IRQ_SET_MASK_OK` or an error. */
  irq_set_type(data: irq_data, type: number): number;
  /** Lets the line wake the system (1), or not (0). Returns 0 or an error. */
  irq_set_wake(data: irq_data, on: number): number;
  /** For a chip on a slow bus: runs before the descriptor is locked, and may sleep. */
  irq_bus_lock(data: irq_data): void;
  /** Runs after the descriptor is unlocked, and may sleep: it writes out what the other callbacks cached. */
  irq_bus_sync_unlock(data: irq_data): void;
  /** Sets the line up for the calling CPU, from `irq_cpu_online()`. */
  irq_cpu_online(data: irq_data): void;
  /** Takes the line down for the calling CPU, from `irq_cpu_offline()`. */
  irq_cpu_offline(data: irq_data): void;
  /** Once for each generic chip, when the system suspends. */
  irq_suspend(data: irq_data): void;
  /** Once for each generic chip, when the system resumes. */
  irq_resume(data: irq_data): void;
  /** Once for each generic chip, when the system shuts down. */
  irq_pm_shutdown(data: irq_data): void;
  /** Sets `data.mask` of a generic chip's line. */
  irq_calc_mask(data: irq_data): void;
  /** Gives the chip's name for the table of interrupts. It runs outside the machine, so it may only read. */
  irq_print_chip(data: irq_data): string;
  /** Runs before the line's first request, and may sleep. Returns 0 or an error. */
  irq_request_resources(data: irq_data): number;
  /** Runs after the line's last handler is freed, and may sleep. */
  irq_release_resources(data: irq_data): void;
  /** Fills in the message that reaches this line. */
  irq_compose_msi_msg(data: irq_data, msg: msi_msg): void;
  /** Gives the message to the device. */
  irq_write_msi_msg(data: irq_data, msg: msi_msg): void;
  /** Reads an `IRQCHIP_STATE_*`. Returns the state, or an error. */
  irq_get_irqchip_state(data: irq_data, which: number): boolean | number;
  /** Changes an `IRQCHIP_STATE_*`. Returns 0 or an error. */
  irq_set_irqchip_state(data: irq_data, which: number, state: boolean): number;
  /** Aims the line at a virtual CPU. Returns 0 or an error. */
  irq_set_vcpu_affinity(data: irq_data, vcpu_info: unknown): number;
  /** Interrupts one CPU. The descriptor is not locked. */
  ipi_send_single(data: irq_data, cpu: number): void;
  /** Interrupts several CPUs. The descriptor is not locked. */
  ipi_send_mask(data: irq_data, dest: cpumask): void;
  /** Makes the line deliver NMIs. Returns 0 or an error. */
  irq_nmi_setup(data: irq_data): number;
  /** Undoes `irq_nmi_setup`. */
  irq_nmi_teardown(data: irq_data): void;
  /** Finishes a move that still needs the CPU which is going offline. */
  irq_force_complete_move(data: irq_data): void;
}

export type ChipCallback = keyof ChipCallbacks;

/** An interrupt controller as the core sees it. A callback that it lacks is `null`. */
export type irq_chip = { name: string; flags: number } & { [Name in ChipCallback]: ChipCallbacks[Name] | null };

const CALLBACKS = `irq_startup irq_shutdown irq_enable irq_disable irq_ack irq_mask irq_mask_ack irq_unmask irq_eoi
  irq_set_affinity irq_pre_redirect irq_retrigger irq_set_type irq_set_wake irq_bus_lock irq_bus_sync_unlock
  irq_cpu_online irq_cpu_offline irq_suspend irq_resume irq_pm_shutdown irq_calc_mask irq_print_chip
  irq_request_resources irq_release_resources irq_compose_msi_msg irq_write_msi_msg irq_get_irqchip_state
  irq_set_irqchip_state irq_set_vcpu_affinity ipi_send_single ipi_send_mask irq_nmi_setup irq_nmi_teardown
  irq_force_complete_move`.split(/\s+/) as ChipCallback[];

function forEachCallback<T>(value: (name: ChipCallback) => T): Record<ChipCallback, T> {
  return Object.fromEntries(CALLBACKS.map((name) => [name, value(name)])) as Record<ChipCallback, T>;
}

/** The subjects of `chip` events. */
export const Chip: Readonly<Record<ChipCallback, number>> = forEachCallback(label);

/** Declares a chip, at module level. It has only the callbacks that it names, and they need no export. */
export function irq_chip(definition: { name: string; flags?: number } & Partial<ChipCallbacks>): Readonly<irq_chip> {
  assertLoading("irq_chip()");
  if (typeof definition?.name !== "string") {
    throw new Mistake(
      'irq_chip() takes an object with a name, as in irq_chip({ name: "gpio", irq_mask, irq_unmask }).',
    );
  }
  const { name, flags = 0, ...callbacks } = definition;
  for (const [key, callback] of Object.entries(callbacks)) {
    if (!Object.hasOwn(Chip, key)) throw new Mistake(`The chip ${name} has ${key}, which is no irq_chip callback.`);
    if (callback != null && callback.constructor !== Function) {
      throw new Mistake(`${key} of the chip ${name} must be a plain function, not ${show(callback)}.`);
    }
  }
  // Every chip gets every key, so that all have one shape and the interrupt path stays monomorphic.
  return EXPORT_SYMBOL({ name, flags, ...forEachCallback((key) => callbacks[key] ?? null) } as irq_chip);
}

/** A chip in shared memory, for one whose callbacks are chosen while the machine runs. They must be symbols. */
export const ChipStruct = kernelStruct("irq_chip", {
  name: cstring,
  flags: i32,
  ...forEachCallback(() => pointer()),
}) as unknown as StructType<irq_chip & Ref>;

/** The chip of a line that has none. Such a line cannot be requested. */
export const no_irq_chip: Readonly<irq_chip> = irq_chip({ name: "none" });

function noop(): void {}

/** A chip for a line that needs no control, such as one behind a software demultiplexer. */
export const dummy_irq_chip: Readonly<irq_chip> = irq_chip({
  name: "dummy",
  flags: IRQCHIP_SKIP_SET_WAKE,
  irq_enable: noop,
  irq_disable: noop,
  irq_ack: noop,
  irq_mask: noop,
  irq_unmask: noop,
});
