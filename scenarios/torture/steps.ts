// What a CPU does to a line in one step.
import {
  atomic_dec,
  atomic_inc,
  atomic_inc_return,
  atomic_read,
  BUG_ON,
  type cpumask,
  cpumask_of,
  disable_hardirq,
  disable_irq,
  disable_irq_nosync,
  enable_irq,
  get_random_u32_below,
  irq_set_affinity,
  num_possible_cpus,
  synchronize_hardirq,
  synchronize_irq,
  wait_event,
} from "irqsim";
import { sources } from "./board.ts";
import { whileBound, whileUnused } from "./claims.ts";
import { bind, drivers, unbind } from "./driver.ts";

type Step = (index: number, irq: number) => void;

export function oneIn(odds: number): boolean {
  return get_random_u32_below(odds) === 0;
}

export function anyCpu(): number {
  return get_random_u32_below(num_possible_cpus());
}

function fire(index: number): void {
  sources[index].raise();
}

/** Fires, and sleeps until a handler has run. A later request would make up for a lost interrupt; this notices it. */
function ping(index: number): void {
  const driver = drivers[index];
  // An NMI handler cannot wake anybody.
  const ticket = sources[index].kind === "nmi" ? 0 : atomic_inc_return(driver.asked);
  fire(index);
  wait_event(driver.waiters, () => atomic_read(driver.answered) >= ticket);
}

/** For a line that is disabled and synchronized: fires it, checks that nothing runs, and enables it. */
function probeAndEnable(index: number, irq: number): void {
  const { silenced, binding } = drivers[index];
  atomic_inc(silenced);
  const runs = binding.handler.runs + binding.thread.runs;
  fire(index);
  BUG_ON(binding.handler.runs + binding.thread.runs !== runs, "a handler ran on a disabled line");
  atomic_dec(silenced);
  enable_irq(irq);
}

const disable: Step = (index, irq) => {
  fire(index);
  disable_irq(irq);
  probeAndEnable(index, irq);
};

const disableInTwoSteps: Step = (index, irq) => {
  disable_irq_nosync(irq);
  fire(index);
  synchronize_irq(irq);
  probeAndEnable(index, irq);
};

const disableWithoutSleeping: Step = (index, irq) => {
  if (disable_hardirq(irq) && sources[index].kind !== "nmi") probeAndEnable(index, irq);
  else enable_irq(irq);
};

const synchronize: Step = (index, irq) => {
  fire(index);
  if (oneIn(2)) synchronize_irq(irq);
  else synchronize_hardirq(irq);
};

const move: Step = (index, irq) => {
  const { kind } = sources[index];
  const mask: cpumask = oneIn(2) ? cpumask_of(anyCpu()) : cpumask_of(anyCpu(), anyCpu(), anyCpu());
  fire(index);
  // It fails for a chip without affinity, or if those CPUs are offline. Hotplug moves neither of these two kinds.
  if (kind !== "managed" && kind !== "nmi") irq_set_affinity(irq, mask);
  fire(index);
};

function bound(step: Step): Step {
  return (index, irq) => whileBound(drivers[index].users, () => step(index, irq));
}

function rebind(index: number): void {
  whileUnused(drivers[index].users, () => {
    fire(index);
    unbind(index);
    bind(index, oneIn(4));
  });
}

/** Steps that end even while a line waits for its CPU or for resume. */
const PROMPT: Step[] = [
  ...Array<Step>(8).fill(fire),
  ...[disable, disable, disableInTwoSteps, disableWithoutSleeping, synchronize, move, move, move].map(bound),
  rebind,
  rebind,
];
const ALL: Step[] = [...PROMPT, bound(ping), bound(ping)];

/** Does something to this source. Unless `mayWait`, it does not wait for an interrupt. */
export function stepOn(index: number, mayWait: boolean): void {
  const steps = mayWait ? ALL : PROMPT;
  const irq = sources[index].irq();
  if (irq >= 0) steps[get_random_u32_below(steps.length)](index, irq);
}
