// A controller that is powered only while its lines are in use.

import { errorOf } from "../kernel/arguments.ts";
import { atomic_read, atomic_set_release, atomic_t, atomic_xchg } from "../kernel/atomic/atomic.ts";
import { i32 } from "../memory/fields.ts";
import { globalOf } from "../memory/globals.ts";
import { assertLoading, EXPORT_SYMBOL } from "../memory/symbols.ts";
import { kernelStruct } from "../smp/access.ts";
import { cpu_relax } from "../smp/checkpoint.ts";

/** How a controller's power is switched. The callbacks may sleep, unless a chained handler is being set. */
export interface PowerCallbacks {
  /** Powers it up, for its first user. A negative result refuses that user. */
  runtime_resume?(): unknown;
  /** Powers it down, after its last user. */
  runtime_suspend?(): unknown;
}

/** A controller's power, for `irq_domain_set_pm_device`. */
export interface PmDevice {
  readonly name: string;
  /** Adds a user. Returns 0 or an error. */
  get(): number;
  /** Takes one away. */
  put(): void;
}

const Power = kernelStruct("dev_pm_info", { busy: atomic_t, usage_count: i32 });

/** Declares the power of a controller, at module level. It is off at boot. */
export function pmDevice(name: string, callbacks: PowerCallbacks): PmDevice {
  assertLoading("pmDevice()");
  const power = globalOf(Power, `${name}.power`);

  // Neither kind of lock would do: some callers cannot sleep, and the callbacks of others may.
  function exclusively(change: () => number): number {
    while (atomic_read(power.busy) !== 0 || atomic_xchg(power.busy, 1) !== 0) cpu_relax();
    const result = change();
    atomic_set_release(power.busy, 0);
    return result;
  }

  function get(): number {
    const error = power.usage_count === 0 ? errorOf(callbacks.runtime_resume?.()) : 0;
    if (error === 0) power.usage_count++;
    return error;
  }

  function put(): number {
    if (power.usage_count > 0 && --power.usage_count === 0) callbacks.runtime_suspend?.();
    return 0;
  }

  return EXPORT_SYMBOL({ name, get: () => exclusively(get), put: () => void exclusively(put) });
}
