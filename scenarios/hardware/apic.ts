// An MSI moves only at its next interrupt, and survives its CPU going offline.
import {
  apicController,
  BUG_ON,
  complete,
  completion,
  cpu_online,
  cpumask_of,
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  type irq_data,
  irq_data_get_effective_affinity_mask,
  irq_get_irq_data,
  irq_set_affinity,
  num_possible_cpus,
  onCpu,
  readl,
  registerBlock,
  remove_cpu,
  request_irq,
  scenario,
  shared,
  smp_processor_id,
  wait_for_completion,
  writel,
} from "irqsim";

const apic = apicController();

// A disk that finishes each request at once, and says so with its one MSI.
const msi = apic.msiFunction("disk", 1);
const platter = shared("platter", { finished: i32 });
const disk = registerBlock("disk", {
  SUBMIT: {
    write() {
      platter.finished++;
      msi.notify(0);
    },
  },
  FINISHED: { read: () => platter.finished },
});

const state = shared("state", { done: completion, finished: i32, cpu: i32 });

export function disk_interrupt(): IrqReturn {
  state.finished = readl(disk.FINISHED);
  state.cpu = smp_processor_id();
  BUG_ON(!cpu_online(state.cpu), "the interrupt came to a CPU that is offline");
  complete(state.done);
  return IRQ_HANDLED;
}

function target(): bigint {
  return irq_data_get_effective_affinity_mask(irq_get_irq_data(msi.irqOf(0)) as irq_data);
}

function transfer(): void {
  writel(1, disk.SUBMIT);
  wait_for_completion(state.done);
}

export default scenario({
  cpus: 2,
  setup() {
    msi.allocVectors(1, 1);
    request_irq(msi.irqOf(0), disk_interrupt, 0, "disk", null);
  },
  tasks: {
    io: onCpu(0, () => {
      const last = num_possible_cpus() - 1;
      irq_set_affinity(msi.irqOf(0), cpumask_of(last));
      BUG_ON(target() !== cpumask_of(0), "the move did not wait for an interrupt");
      transfer();
      BUG_ON(target() !== cpumask_of(last), "the interrupt did not carry out the move");
      transfer();
      BUG_ON(state.cpu !== last, "the next interrupt came to the old CPU");

      // This message may still be pending in the CPU as it goes.
      writel(1, disk.SUBMIT);
      remove_cpu(last);
      wait_for_completion(state.done);
      transfer();
    }),
  },
  check() {
    BUG_ON(state.finished !== 4, "a request was never seen to finish");
  },
});
