// A GIC: a line stays active until its EOI, an IPI goes round, an NMI gets through.
import {
  alloc_percpu,
  atomic_inc,
  atomic_read,
  atomic_t,
  BUG_ON,
  cpu_relax,
  cpumask_of,
  device,
  enable_nmi,
  enable_percpu_irq,
  gicController,
  IRQ_HANDLED,
  IRQ_TYPE_NONE,
  IRQCHIP_STATE_ACTIVE,
  IRQF_NO_AUTOEN,
  IRQF_NO_THREAD,
  IRQF_PERCPU,
  type IrqReturn,
  i32,
  in_nmi,
  ipi_send_single,
  irq_get_irqchip_state,
  irq_set_affinity,
  local_irq_disable,
  local_irq_enable,
  num_possible_cpus,
  on_each_cpu,
  onCpu,
  readl,
  request_irq,
  request_nmi,
  request_percpu_irq,
  scenario,
  shared,
  smp_processor_id,
  struct,
  writel,
} from "irqsim";

const gic = gicController();
const uart = device("uart", { trigger: "level", controller: gic });
const watchdog = device("watchdog", { trigger: "edge", controller: gic });
const baton = gic.ipi("baton");

const Runner = struct("runner", { laps: i32 });
const seen = shared("seen", { bytes: i32, hops: i32, barks: atomic_t });

export function uart_interrupt(irq: number): IrqReturn {
  // Active means that no other CPU gets it, even if the line is moved now.
  BUG_ON(irq_get_irqchip_state(irq, IRQCHIP_STATE_ACTIVE) !== true, "the line is not active in its handler");
  const status = readl(uart.STATUS);
  writel(status, uart.STATUS);
  seen.bytes |= status;
  return IRQ_HANDLED;
}

export function baton_interrupt(irq: number, runner: { laps: number }): IrqReturn {
  runner.laps++;
  // No lock: an IPI shows its receiver what the sender did before.
  BUG_ON(seen.hops++ !== smp_processor_id(), "the IPI came to the wrong CPU");
  if (seen.hops < num_possible_cpus()) ipi_send_single(irq, seen.hops);
  return IRQ_HANDLED;
}

export function watchdog_nmi(): IrqReturn {
  BUG_ON(!in_nmi(), "the watchdog came as an ordinary interrupt");
  writel(1, watchdog.STATUS);
  atomic_inc(seen.barks);
  return IRQ_HANDLED;
}

export function enable_baton(): void {
  enable_percpu_irq(baton.irq, IRQ_TYPE_NONE);
}

export default scenario({
  cpus: 2,
  setup() {
    request_irq(uart.irq, uart_interrupt, IRQF_NO_THREAD, "uart", null);
    writel(3, uart.ENABLE);
    request_percpu_irq(baton.irq, baton_interrupt, "baton", alloc_percpu(Runner));
    on_each_cpu(enable_baton, null, true);
    request_nmi(watchdog.irq, watchdog_nmi, IRQF_PERCPU | IRQF_NO_AUTOEN, "watchdog", null);
    enable_nmi(watchdog.irq);
    writel(1, watchdog.ENABLE);
  },
  tasks: {
    stuck: onCpu(0, () => {
      local_irq_disable();
      watchdog.raise();
      while (atomic_read(seen.barks) === 0) cpu_relax();
      local_irq_enable();
    }),
    start() {
      ipi_send_single(baton.irq, 0);
      irq_set_affinity(uart.irq, cpumask_of(num_possible_cpus() - 1));
    },
  },
  hardware: {
    typing() {
      uart.raise(1);
      uart.raise(2);
    },
  },
  check() {
    BUG_ON(seen.bytes !== 3, "a byte was lost");
    BUG_ON(seen.hops !== num_possible_cpus(), "the IPI did not go round");
    BUG_ON(irq_get_irqchip_state(uart.irq, IRQCHIP_STATE_ACTIVE), "the line never had its EOI");
  },
});
