// A multi-queue NIC: each managed vector stops and starts with its CPUs.
import {
  add_cpu,
  apicController,
  array,
  BUG_ON,
  CPUHP_AP_ONLINE_DYN,
  cpuhp_setup_state_nocalls,
  cpumask_test_cpu,
  IRQ_HANDLED,
  IRQF_NO_THREAD,
  type IrqReturn,
  i32,
  type irq_data,
  irq_data_get_affinity_mask,
  irq_get_irq_data,
  multiQueueNic,
  num_possible_cpus,
  onCpu,
  readl,
  remove_cpu,
  request_irq,
  scenario,
  shared,
  smp_processor_id,
  writel,
} from "irqsim";

const QUEUES = 4;
const PACKETS = 4;

const nic = multiQueueNic("eth0", { controller: apicController(), queues: QUEUES });
const state = shared("state", { queues: i32, link: i32, received: array(i32, QUEUES) });

export function link_interrupt(): IrqReturn {
  state.link = readl(nic.LINK);
  return IRQ_HANDLED;
}

export function rx_interrupt(irq: number, queue: number): IrqReturn {
  const cpus = irq_data_get_affinity_mask(irq_get_irq_data(irq) as irq_data);
  BUG_ON(!cpumask_test_cpu(smp_processor_id(), cpus), "a managed vector came to a CPU that is not its own");
  const packets = readl(nic.RX_COUNT + 4 * queue);
  writel(packets, nic.RX_DONE + 4 * queue);
  state.received[queue] += packets;
  return IRQ_HANDLED;
}

/** A message that was pending in a CPU is lost when the queue stops with it. Enabling a queue sends another. */
export function enable_queues(): void {
  for (let queue = 0; queue < state.queues; queue++) writel(1, nic.RX_ENABLE + 4 * queue);
}

export default scenario({
  cpus: 2,
  setup() {
    state.queues = nic.msi.allocVectors(2, 1 + QUEUES, { pre_vectors: 1 }) - 1;
    BUG_ON(state.queues !== Math.min(QUEUES, num_possible_cpus()), "there is not one queue for each CPU");
    request_irq(nic.msi.irqOf(0), link_interrupt, 0, "eth0-link", null);
    for (let queue = 0; queue < state.queues; queue++) {
      request_irq(nic.msi.irqOf(1 + queue), rx_interrupt, IRQF_NO_THREAD, `eth0-rx-${queue}`, queue);
    }
    writel(state.queues, nic.RSS_QUEUES);
    enable_queues();
    cpuhp_setup_state_nocalls(CPUHP_AP_ONLINE_DYN, "eth0", enable_queues, null);
  },
  tasks: {
    hotplug: onCpu(0, () => {
      const last = num_possible_cpus() - 1;
      if (remove_cpu(last) === 0) add_cpu(last);
    }),
  },
  hardware: {
    wire() {
      nic.setLink(true);
      for (let flow = 0; flow < PACKETS; flow++) nic.receive(flow);
    },
  },
  check() {
    BUG_ON(state.link !== 1, "the link change was lost");
    for (let queue = 0; queue < state.queues; queue++) {
      BUG_ON(state.received[queue] !== Math.ceil((PACKETS - queue) / state.queues), "a packet was lost");
    }
  },
});
