// All that the torture checks rests on spinlocks. The IRQ layer holds its own too briefly for a broken one to show soon,
// so each burst also holds one for long.
import {
  BUG_ON,
  cpu_relax,
  i32,
  shared,
  smp_processor_id,
  spin_lock_irqsave,
  spin_unlock_irqrestore,
  spinlock_t,
} from "irqsim";

/** Enough for the worker to give up its host core once. */
const TURNS = 64;

const exclusion = shared("exclusion", { lock: spinlock_t, holder: i32 });

export function checkExclusion(): void {
  const flags = spin_lock_irqsave(exclusion.lock);
  exclusion.holder = smp_processor_id();
  for (let turn = 0; turn < TURNS; turn++) cpu_relax();
  BUG_ON(exclusion.holder !== smp_processor_id(), "two CPUs hold one spinlock");
  spin_unlock_irqrestore(exclusion.lock, flags);
}
