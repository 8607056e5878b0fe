// A timer in each CPU, on one of the GIC's private lines.
import { array, bool, EXPORT_SYMBOL } from "../memory/api.ts";
import { deviceTimer, registerBlock, shared, smp_processor_id } from "../smp/api.ts";
import { MAX_CPUS } from "./bits.ts";
import type { Gic } from "./gic/gic.ts";
import { checkOptions } from "./options.ts";

/** A one-shot timer in each CPU. A CPU sees its own in the registers. */
export interface PercpuTimer {
  readonly name: string;
  /** Its Linux interrupt number, for `request_percpu_irq` or `request_percpu_nmi`. */
  readonly irq: number;
  /** Writing `n` makes it expire in `n` microseconds, and writing 0 stops it. Both lower its line. */
  readonly COUNTDOWN: number;
  /** Reads as 1 once it has expired. Its line is high for as long. */
  readonly EXPIRED: number;
}

/** Declares a per-CPU timer, at module level. */
export function percpuTimer(name: string, options: { readonly controller: Gic }): PercpuTimer {
  checkOptions(`percpuTimer("${name}")`, options, ["controller"], "connectPercpu");
  const line = options.controller.connectPercpu(name, "level");
  const { expired } = shared(`${name} hardware`, { expired: array(bool, MAX_CPUS) });

  function setExpired(cpu: number, now: boolean): void {
    if (expired[cpu] === now) return;
    expired[cpu] = now;
    if (now) line.assert(cpu);
    else line.deassert(cpu);
  }

  const registers = registerBlock(name, {
    COUNTDOWN: {
      write(microseconds) {
        const cpu = smp_processor_id();
        setExpired(cpu, false);
        if (microseconds === 0) countdown.cancel(cpu);
        else countdown.start(microseconds, cpu);
      },
    },
    EXPIRED: { read: () => Number(expired[smp_processor_id()]) },
  });
  const countdown = deviceTimer(registers, (cpu) => setExpired(cpu, true), MAX_CPUS);

  return EXPORT_SYMBOL({
    name,
    get irq() {
      return line.irq;
    },
    COUNTDOWN: registers.COUNTDOWN,
    EXPIRED: registers.EXPIRED,
  });
}
