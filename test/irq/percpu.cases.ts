import assert from "node:assert/strict";
import * as k from "irqsim";
import {
  descOf,
  expectLog,
  fireOn,
  forgetLog,
  handled,
  IRQ,
  ignored,
  makeLine,
  note,
  notingChip,
  plainChip,
  script,
  scriptFails,
  seen,
} from "./rig.ts";

const { cpumask_of: cpus } = k;
const Local = k.struct("local", { ticks: k.i32 });
const nmiChip = notingChip("mask unmask eoi nmi_setup nmi_teardown", { flags: k.IRQCHIP_SUPPORTS_NMI });
const brokenNmiChip = notingChip("mask unmask", { flags: k.IRQCHIP_SUPPORTS_NMI });
const NMI_FLAGS = k.IRQF_PERCPU | k.IRQF_NO_AUTOEN;

const nmi = k.interruptSource("nmi", () => k.generic_handle_irq(IRQ), { nmi: true });

export function tick(_irq: number, local: k.ValueOf<typeof Local>): k.IrqReturn {
  local.ticks++;
  return k.IRQ_HANDLED;
}

export function watchdog(): k.IrqReturn {
  note(`nmi:${k.in_nmi()}`);
  return k.IRQ_HANDLED;
}

export function enable(): void {
  k.enable_percpu_irq(IRQ, k.IRQ_TYPE_NONE);
}

export function disable(): void {
  k.disable_percpu_irq(IRQ);
}

function percpuLine(chip = plainChip): void {
  assert.equal(k.irq_set_percpu_devid(makeLine(k.handle_percpu_devid_irq, chip)), 0);
}

/** The NMI lands while this CPU holds the descriptor's lock with interrupts off. */
function takeNmi(): void {
  k.spin_lock_irq(descOf().lock);
  seen.log = "";
  nmi.signal(0);
  while (seen.log === "") k.cpu_relax();
  k.spin_unlock_irq(descOf().lock);
}

export const cases = {
  "each CPU's handler gets its own dev_id, ordered with enable and disable": script(() => {
    percpuLine();
    const locals = k.alloc_percpu(Local);
    assert.equal(k.irq_set_percpu_devid(IRQ), -k.EINVAL);
    assert.equal(k.request_percpu_irq(IRQ, tick, "timer", null), -k.EINVAL);
    assert.equal(k.request_percpu_irq(IRQ, tick, "timer", locals), 0);
    k.on_each_cpu(enable, null, true);
    assert.ok(k.irq_percpu_is_enabled(IRQ));
    for (const cpu of [1, 2, 2]) fireOn(cpu);
    k.on_each_cpu(disable, null, true);
    k.free_percpu_irq(IRQ, locals);
    assert.deepEqual(
      [0, 1, 2].map((cpu) => k.per_cpu_ptr(locals, cpu).ticks),
      [0, 1, 2],
    );
    assert.equal(k.irq_has_action(IRQ), false);
  }),

  "two drivers split a per-CPU line, and a stray CPU is silenced": script(() => {
    percpuLine();
    const [big, little] = [k.alloc_percpu(Local), k.alloc_percpu(Local)];
    assert.equal(k.request_percpu_irq_affinity(IRQ, tick, "big", cpus(1), big), 0);
    assert.equal(k.request_percpu_irq_affinity(IRQ, tick, "little", cpus(1, 2), little), -k.EINVAL);
    assert.equal(k.request_percpu_irq_affinity(IRQ, tick, "little", cpus(2), little), 0);
    enable();
    forgetLog();
    fireOn(0);
    expectLog("ack mask eoi");
    assert.equal(k.irq_percpu_is_enabled(IRQ), false);
    fireOn(1);
    k.free_percpu_irq(IRQ, big);
    for (const cpu of [1, 2]) fireOn(cpu);
    assert.deepEqual(
      [k.per_cpu_ptr(big, 1).ticks, k.per_cpu_ptr(little, 1).ticks, k.per_cpu_ptr(little, 2).ticks],
      [1, 0, 1],
    );
  }),

  "a per-CPU dev_id comes from alloc_percpu": scriptFails("mistake", /what alloc_percpu\(\) returned/, () => {
    percpuLine();
    k.request_percpu_irq(IRQ, tick, "timer", k.kzalloc(Local));
  }),

  "an NMI runs with interrupts off and the descriptor locked": script(() => {
    makeLine(k.handle_fasteoi_nmi, nmiChip);
    assert.equal(k.request_nmi(IRQ, watchdog, NMI_FLAGS, "watchdog", null), 0);
    k.enable_nmi(IRQ);
    expectLog("nmi_setup unmask");
    takeNmi();
    expectLog("nmi:true eoi");
    assert.equal(k.request_irq(IRQ, handled, k.IRQF_SHARED, "dev", "dev"), -k.EINVAL);
    assert.deepEqual([k.irq_set_irq_wake(IRQ, 1), k.irq_set_affinity_notifier(IRQ, null)], [-k.EINVAL, -k.EINVAL]);
    k.disable_nmi_nosync(IRQ);
    assert.equal(k.free_nmi(IRQ, null), "watchdog");
    expectLog("nmi_teardown mask");
  }),

  "an NMI that nobody claims takes no lock either": script(() => {
    k.request_nmi(makeLine(k.handle_percpu_irq, nmiChip), ignored, NMI_FLAGS, "watchdog", null);
    k.enable_nmi(IRQ);
    takeNmi();
    expectLog("eoi");
  }),

  "an NMI needs the right flags and chip": script(() => {
    const request = (irq: number, flags = NMI_FLAGS) => k.request_nmi(irq, watchdog, flags, "watchdog", "dev");
    makeLine(k.handle_fasteoi_nmi, nmiChip);
    for (const flags of [k.IRQF_PERCPU, k.IRQF_NO_AUTOEN, NMI_FLAGS | k.IRQF_SHARED])
      assert.equal(request(IRQ, flags), -k.EINVAL);
    for (const chip of [plainChip, brokenNmiChip]) {
      const irq = makeLine(k.handle_fasteoi_nmi, chip);
      assert.deepEqual([request(irq), k.irq_has_action(irq)], [-k.EINVAL, false]);
    }
  }),

  "an NMI must be disabled before it is freed": scriptFails("warning", /while it is enabled/, () => {
    k.request_nmi(makeLine(k.handle_fasteoi_nmi, nmiChip), watchdog, NMI_FLAGS, "watchdog", null);
    k.enable_nmi(IRQ);
    k.free_nmi(IRQ, null);
  }),

  "a per-CPU NMI is prepared and enabled by each CPU": script(() => {
    percpuLine(nmiChip);
    const locals = k.alloc_percpu(Local);
    assert.equal(k.request_percpu_nmi(IRQ, watchdog, "pmu", null, locals), 0);
    assert.equal(k.request_percpu_nmi(IRQ, watchdog, "pmu", null, locals), -k.EINVAL);
    k.preempt_disable();
    assert.equal(k.prepare_percpu_nmi(IRQ), 0);
    k.enable_percpu_nmi(IRQ, k.IRQ_TYPE_NONE);
    expectLog("nmi_setup unmask");
    takeNmi();
    k.disable_percpu_nmi(IRQ);
    k.teardown_percpu_nmi(IRQ);
    k.preempt_enable();
    expectLog("nmi:true eoi mask nmi_teardown");
    k.free_percpu_nmi(IRQ, locals);
    assert.equal(k.irq_has_action(IRQ), false);
  }),

  "preparing an NMI needs preemption off": scriptFails("warning", /with preemption enabled/, () => {
    percpuLine(nmiChip);
    k.request_percpu_nmi(IRQ, watchdog, "pmu", null, k.alloc_percpu(Local));
    k.prepare_percpu_nmi(IRQ);
  }),
};
