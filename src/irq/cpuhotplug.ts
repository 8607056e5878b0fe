// What happens to lines when a CPU goes or comes.
import { ENOSPC } from "../kernel/errno.ts";
import { HotplugState, onCpuHotplug } from "../kernel/hotplug/steps.ts";
import { printk } from "../kernel/log/printk.ts";
import { type cpumask, cpumask_test_cpu } from "../memory/cpumask.ts";
import { cpu_online_mask } from "../smp/cpus.ts";
import { levelWith } from "./chip/hierarchy.ts";
import { Chip } from "./chip/irqchip.ts";
import { irq_shutdown_and_deactivate, irq_startup_managed } from "./chip/startup.ts";
import * as flags from "./flags.ts";
import { irq_do_set_affinity, irq_set_affinity_locked } from "./manage/affinity.ts";
import { irq_affinity_schedule_notify_work } from "./manage/notify.ts";
import { whileMasked } from "./migration.ts";
import { callChip, clearState, hasState, setState, withLock } from "./state.ts";
import type { irq_desc } from "./structs.ts";
import { forEachDesc } from "./table.ts";

function irq_needs_fixup(desc: irq_desc, cpu: number): boolean {
  if (hasState(desc, flags.IRQD_PER_CPU) || !hasState(desc, flags.IRQD_IRQ_STARTED)) return false;
  const targets = desc.irq_common_data.effective_affinity || desc.irq_common_data.affinity;
  return cpumask_test_cpu(cpu, targets) || (targets & cpu_online_mask()) === 0n;
}

/** A deferred move is carried out now, since the interrupt that it waits for will not come to this CPU any more. */
function takeDestination(desc: irq_desc): cpumask {
  const pending = hasState(desc, flags.IRQD_SETAFFINITY_PENDING);
  clearState(desc, flags.IRQD_SETAFFINITY_PENDING);
  return pending ? desc.pending_mask : desc.irq_common_data.affinity;
}

/** For a line with no usable CPU of its own: any is better than none. */
function breakAffinity(desc: irq_desc): number {
  const error = irq_do_set_affinity(desc, cpu_online_mask());
  if (error === 0) irq_affinity_schedule_notify_work(desc);
  return error;
}

function moveAway(desc: irq_desc): void {
  const wanted = takeDestination(desc);
  const managed = hasState(desc, flags.IRQD_AFFINITY_MANAGED);
  const homeless = (wanted & cpu_online_mask()) === 0n;
  if (homeless && managed) {
    setState(desc, flags.IRQD_MANAGED_SHUTDOWN);
    irq_shutdown_and_deactivate(desc);
    return;
  }
  let error = homeless ? breakAffinity(desc) : irq_do_set_affinity(desc, wanted);
  // The line's other CPUs have run out of vectors.
  if (error === -ENOSPC && !homeless && !managed) error = breakAffinity(desc);
  if (error !== 0) printk("irq %d cannot leave the CPU that goes offline: error %d", desc.irq_data.irq, error);
}

function migrate_one_irq(desc: irq_desc, cpu: number): void {
  const { chip } = desc.irq_data;
  if (chip.irq_set_affinity === null) return;
  const mover = levelWith(desc.irq_data, "irq_force_complete_move");
  if (mover !== null) callChip(mover.chip.irq_force_complete_move, Chip.irq_force_complete_move, mover);
  if (hasState(desc, flags.IRQD_SETAFFINITY_PENDING) && (desc.pending_mask & cpu_online_mask()) === 0n) {
    clearState(desc, flags.IRQD_SETAFFINITY_PENDING);
  }
  if (!irq_needs_fixup(desc, cpu)) return;
  if (chip.flags & flags.IRQCHIP_MOVE_DEFERRED) whileMasked(desc, moveAway);
  else moveAway(desc);
}

function irq_restore_affinity_of_irq(desc: irq_desc, cpu: number): void {
  const { affinity } = desc.irq_common_data;
  if (!hasState(desc, flags.IRQD_AFFINITY_MANAGED) || desc.action === null || !cpumask_test_cpu(cpu, affinity)) return;
  // A suspended line is no exception: the shutdown added to its depth, and resume takes off only what suspend added.
  if (hasState(desc, flags.IRQD_MANAGED_SHUTDOWN)) irq_startup_managed(desc);
  // A line with one target has one already, and gains nothing from another CPU.
  if (!hasState(desc, flags.IRQD_SINGLE_TARGET)) irq_set_affinity_locked(desc, affinity);
}

function forEachLocked<A>(visit: (desc: irq_desc, arg: A) => void, arg: A): void {
  forEachDesc((desc) => withLock(desc, visit, arg));
}

onCpuHotplug({ state: HotplugState.irqMigration, teardown: (cpu) => forEachLocked(migrate_one_irq, cpu) });
onCpuHotplug({ state: HotplugState.irqAffinity, startup: (cpu) => forEachLocked(irq_restore_affinity_of_irq, cpu) });

function tellChip(desc: irq_desc, callback: "irq_cpu_online" | "irq_cpu_offline"): void {
  const data = desc.irq_data;
  const skips = data.chip.flags & flags.IRQCHIP_ONOFFLINE_ENABLED && hasState(desc, flags.IRQD_IRQ_DISABLED);
  if (!skips) callChip(data.chip[callback], Chip[callback], data);
}

/** Calls the `irq_cpu_online` of every line's chip. For code that brings the calling CPU up. */
export function irq_cpu_online(): void {
  forEachLocked(tellChip, "irq_cpu_online");
}

/** Calls the `irq_cpu_offline` of every line's chip. For code that takes the calling CPU down. */
export function irq_cpu_offline(): void {
  forEachLocked(tellChip, "irq_cpu_offline");
}
