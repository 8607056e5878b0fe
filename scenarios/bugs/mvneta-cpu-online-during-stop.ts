// A CPU comes online while a network port stops, and the hotplug callback sets up again what the stop has taken down.
//
// Patch 6/6 of the v2 series for mvneta on netdev, 2016-02-01. No commit is confirmed, and the merged fix may differ.
// Modelling choices: the post names no symptom, so the overlap is inferred. Here it leaves one CPU's NAPI enabled, which
// the next open trips over. No packet is needed for that.
import {
  add_cpu,
  alloc_percpu,
  array,
  atomic_set,
  atomic_t,
  atomic_xchg,
  BUG_ON,
  bool,
  CPUHP_AP_ONLINE_DYN,
  cpu_online_mask,
  cpu_possible_mask,
  cpuhp_remove_state_nocalls,
  cpuhp_setup_state,
  disable_percpu_irq,
  enable_percpu_irq,
  for_each_cpu,
  free_percpu_irq,
  gicController,
  IRQ_HANDLED,
  IRQ_TYPE_NONE,
  type IrqReturn,
  i32,
  on_each_cpu,
  type PerCpu,
  param,
  pointer,
  remove_cpu,
  request_percpu_irq,
  scenario,
  shared,
  spin_lock,
  spin_unlock,
  spinlock_t,
  struct,
  type ValueOf,
} from "irqsim";

const fixed = param("fixed", false);
const line = gicController().connectPercpu("eth0", "level");

const Port = struct("port", { interrupts: i32 });
type Port = ValueOf<typeof Port>;
const pp = shared("pp", {
  lock: spinlock_t,
  is_stopped: bool,
  hotplug: i32,
  ports: pointer<PerCpu<Port>>(),
  napi_enabled: array(atomic_t, 256),
});

function napi_enable(cpu: number): void {
  BUG_ON(atomic_xchg(pp.napi_enabled[cpu], 1) === 1, `napi_enable() finds that the stop left it enabled on CPU${cpu}`);
}

function napi_disable(cpu: number): void {
  atomic_set(pp.napi_enabled[cpu], 0);
}

export function mvneta_percpu_isr(_irq: number, port: Port): IrqReturn {
  port.interrupts++;
  return IRQ_HANDLED;
}

export function mvneta_percpu_disable(): void {
  disable_percpu_irq(line.irq);
}

export function mvneta_cpu_online(cpu: number): void {
  spin_lock(pp.lock);
  if (!(fixed && pp.is_stopped)) {
    napi_enable(cpu);
    enable_percpu_irq(line.irq, IRQ_TYPE_NONE);
  }
  spin_unlock(pp.lock);
}

function mvneta_open(): void {
  request_percpu_irq(line.irq, mvneta_percpu_isr, "eth0", pp.ports);
  pp.hotplug = cpuhp_setup_state(CPUHP_AP_ONLINE_DYN, "net/mvneta:online", mvneta_cpu_online, null);
}

function mvneta_stop(): void {
  if (fixed) {
    spin_lock(pp.lock);
    pp.is_stopped = true;
    spin_unlock(pp.lock);
  }
  for (const cpu of for_each_cpu(cpu_possible_mask())) napi_disable(cpu);
  cpuhp_remove_state_nocalls(pp.hotplug);
  on_each_cpu(mvneta_percpu_disable, null, true);
  free_percpu_irq(line.irq, pp.ports);
}

export default scenario({
  cpus: 2,
  setup() {
    remove_cpu(1);
    pp.ports = alloc_percpu(Port);
    mvneta_open();
  },
  tasks: {
    ifdown: mvneta_stop,
    plug: () => add_cpu(1),
  },
  // The first thing that the next open does.
  check() {
    for (const cpu of for_each_cpu(cpu_online_mask())) napi_enable(cpu);
  },
});
