// A controller with one edge input and one target CPU, whose irqchip needs a resource to end an interrupt.
import {
  atomic_set,
  atomic_t,
  atomic_xchg,
  BUG_ON,
  bool,
  cpu_online,
  cpumask_first,
  cpumask_of,
  device,
  generic_handle_irq,
  IRQ_SET_MASK_OK,
  i32,
  interruptSource,
  irq_alloc_descs,
  irq_chip,
  type irq_data,
  irq_data_update_effective_affinity,
  type irq_flow_handler_t,
  irq_get_irq_data,
  irq_set_affinity,
  irq_set_chip_and_handler,
  irqd_set_single_target,
  kfree,
  kzalloc,
  type Line,
  pointer,
  readl,
  registerBlock,
  shared,
  smp_processor_id,
  struct,
  writel,
} from "irqsim";

const IRQ = 40;

const input = shared("input", { latched: bool, unmasked: bool, active: bool, target: i32, keepsActive: bool });
const wire = interruptSource("single", () => void (readl(single.CLAIM) && generic_handle_irq(IRQ)));
const isReady = (): boolean => input.latched && input.unmasked && !input.active;

function update(change: Partial<typeof input>): void {
  Object.assign(input, change);
  if (isReady()) wire.signal(input.target);
}

function claim(): number {
  if (!isReady() || input.target !== smp_processor_id() || !cpu_online(input.target)) return 0;
  update({ latched: false, active: input.keepsActive });
  return 1;
}

const single = registerBlock("single", {
  CLAIM: { read: claim },
  UNMASK: { write: (on) => update({ unmasked: on === 1 }) },
  ACTIVE: { read: () => Number(input.active), write: () => update({ active: false }) },
  TARGET: { write: (target) => update({ target }) },
  KEEP_ACTIVE: { write: (on) => update({ keepsActive: on === 1 }) },
});

const line: Line = { irq: IRQ, assert: () => single.act(update, { latched: true }), deassert() {} };
export const wired = device("wired", { trigger: "edge", controller: { connect: () => line } });

const Resource = struct("resource", { register: i32 });
const owned = shared("chip", { resource: pointer(Resource), held: atomic_t });

// It has no irq_retrigger, so the core resends in software.
const chip = irq_chip({
  name: "single",
  irq_ack() {},
  irq_mask: () => writel(0, single.UNMASK),
  irq_unmask: () => writel(1, single.UNMASK),
  irq_eoi: () => writel(1, owned.resource.register),
  irq_get_irqchip_state: () => readl(single.ACTIVE) === 1,
  irq_set_affinity(data, dest) {
    writel(cpumask_first(dest), single.TARGET);
    irq_data_update_effective_affinity(data, cpumask_of(cpumask_first(dest)));
    return IRQ_SET_MASK_OK;
  },
  irq_request_resources() {
    BUG_ON(atomic_xchg(owned.held, 1) === 1, "the resources are requested twice");
    owned.resource = Object.assign(kzalloc(Resource), { register: single.ACTIVE });
    return 0;
  },
  irq_release_resources() {
    kfree(owned.resource);
    atomic_set(owned.held, 0);
  },
});

/** Sets the line up. With `keepsActive`, the controller holds it back from its delivery until its EOI. */
export function connect(flow: irq_flow_handler_t, { cpu = 0, keepsActive = false } = {}): irq_data {
  writel(Number(keepsActive), single.KEEP_ACTIVE);
  irq_alloc_descs(IRQ, IRQ, 1);
  irq_set_chip_and_handler(IRQ, chip, flow);
  irq_set_affinity(IRQ, cpumask_of(cpu));
  const data = irq_get_irq_data(IRQ) as irq_data;
  irqd_set_single_target(data);
  return data;
}
