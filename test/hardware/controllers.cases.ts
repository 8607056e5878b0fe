// What each piece of hardware does beyond its shipped scenario.
import assert from "node:assert/strict";
import * as k from "irqsim";
import { expectLog, note, script, scriptFails, seen, until } from "../irq/rig.ts";

const gic = k.gicController();
const apic = k.apicController();
const gpio = k.gpioBank("gpio", { controller: gic, redirect: true });
const expander = k.i2cExpander("expander", { controller: apic, transferMicroseconds: 1 });
const timer = k.percpuTimer("timer", { controller: gic });
const nic = k.multiQueueNic("nic", { controller: apic, queues: 2 });
const msi = apic.msiFunction("card", 130);

const spi = gic.connect("spi", "edge");
const spiLevel = gic.connect("spi-level", "level");
const pin = gpio.connect("pin", "edge");
const slowPin = expander.connect("slow", "edge");
const ioPin = apic.connect("io", "level");

const { IRQCHIP_STATE_ACTIVE: ACTIVE, IRQCHIP_STATE_MASKED: MASKED, IRQCHIP_STATE_PENDING: PENDING } = k;
const stackedOps = k.irq_domain_ops({
  alloc(domain, irq, count, hwirq) {
    k.irq_domain_set_hwirq_and_chip(domain, irq, 0, stackedChip, null);
    return k.irq_domain_alloc_irqs_parent(domain, irq, count, hwirq);
  },
  free: k.irq_domain_free_irqs_common,
});
const stackedChip = k.irq_chip({
  name: "stacked",
  irq_mask: k.irq_chip_mask_parent,
  irq_unmask: k.irq_chip_unmask_parent,
  irq_eoi: k.irq_chip_eoi_parent,
  irq_set_affinity: k.irq_chip_set_affinity_parent,
});

export function noteWhere(): k.IrqReturn {
  note(`cpu${k.smp_processor_id()}`);
  return k.IRQ_HANDLED;
}

/** Quiets a level line at its third interrupt. */
export function quietsLate(irq: number): k.IrqReturn {
  if (++seen.count < 3) return k.IRQ_HANDLED;
  (irq === spiLevel.irq ? spiLevel : ioPin).deassert();
  return noteWhere();
}

export function raisesPin(): k.IrqReturn {
  pin.assert();
  return noteWhere();
}

function request(irq: number, flags = 0, handler = noteWhere): number {
  assert.ok(k.request_any_context_irq(irq, handler, flags, "dev", null) >= 0);
  return irq;
}

/** Waits for the next handler, and asserts where it ran. */
function expectInterrupt(irq: number, cpu: number): void {
  until(() => seen.log !== "");
  k.synchronize_irq(irq);
  expectLog(`cpu${cpu}`);
}

function states(irq: number): unknown[] {
  return [PENDING, ACTIVE, MASKED].map((which) => k.irq_get_irqchip_state(irq, which));
}

/** No handler may run once the script has ended. */
const QUIET = { check: () => expectLog("") };

function refusal(declare: () => unknown): string {
  try {
    declare();
    return "";
  } catch (error) {
    return error.message;
  }
}

const tiny = k.inputPins("tiny", { registers: k.registerBlock("tiny", {}), pins: 1, drive() {} }, () => 0);
tiny.connect("first", "edge");
const buzzer = k.device("buzzer", { trigger: "edge" });
const refusals = [
  [/no pin left for uart/, () => tiny.connect("uart", "edge")],
  [/queues must be from 1 to 256/, () => k.multiQueueNic("wide", { controller: apic, queues: 0 })],
  [/apicController/, () => k.multiQueueNic("lost", { controller: gic, queues: 1 })],
  [/gicController/, () => k.percpuTimer("lost", { controller: apic })],
  [/must be a controller/, () => k.gpioBank("lost", { controller: "gic" })],
  [/must be a controller/, () => k.device("lost", { trigger: "edge", controller: k.gicController })],
  [/no option shares, only/, () => k.device("lost", { trigger: "edge", shares: buzzer })],
  [/on another controller/, () => k.device("lost", { trigger: "edge", sharesLineWith: buzzer, controller: gic })],
  [/must be "level" or "edge", not "rising"/, () => k.device("lost", { trigger: "rising" })],
  [/must be "level" or "edge", not "rising"/, () => gic.connect("lost", "rising")],
  [/must be "level" or "edge", not 1/, () => gic.connectPercpu("lost", k.IRQ_TYPE_EDGE_RISING)],
  [/must be "level" or "edge", not "rising"/, () => k.stockController.connect("lost", "rising")],
  [/transferMicroseconds must be/, () => k.i2cExpander("lost", { transferMicroseconds: "20" })],
].map(([cause, declare]) => [refusal(declare), cause]);
const percpuLine = gic.connectPercpu("private", "edge");

export const cases = {
  "the GIC latches an edge while it is masked, and holds it back while active": script(() => {
    spi.assert();
    assert.deepEqual(states(spi.irq), [true, false, true]);
    k.irq_set_irqchip_state(spi.irq, ACTIVE, true);
    request(spi.irq);
    assert.deepEqual(states(spi.irq), [true, true, false]);
    k.irq_set_affinity(spi.irq, k.cpumask_of(1, 2));
    k.irq_set_irqchip_state(spi.irq, ACTIVE, false);
    expectInterrupt(spi.irq, 1);
    assert.deepEqual(states(spi.irq), [false, false, false]);
  }, QUIET),

  "the GIC's pending state can be set and cleared": script(() => {
    spi.assert();
    k.irq_set_irqchip_state(spi.irq, PENDING, false);
    request(spi.irq);
    k.irq_set_irqchip_state(spi.irq, PENDING, true);
    expectInterrupt(spi.irq, 0);
    assert.equal(k.irq_set_irq_type(spi.irq, k.IRQ_TYPE_LEVEL_LOW), -k.EINVAL);
    assert.equal(k.irq_get_irqchip_state(spi.irq, k.IRQCHIP_STATE_LINE_LEVEL), -k.EINVAL);
  }, QUIET),

  "a level line fires until it is quiet, on the GIC and on the I/O APIC": script(() => {
    for (const line of [spiLevel, ioPin]) {
      seen.count = 0;
      k.irq_set_affinity(line.irq, k.cpumask_of(2));
      request(line.irq, 0, quietsLate);
      k.irq_set_affinity(line.irq, k.cpumask_of(2));
      line.assert();
      expectInterrupt(line.irq, 2);
      assert.equal(k.kstat_irqs_usr(line.irq), 3);
    }
  }, QUIET),

  "a domain can be stacked on the GIC's": script(() => {
    const domain = k.irq_domain_create_hierarchy(gic.domain, 0, 1, "stacked", stackedOps, null);
    assert.equal(k.irq_domain_alloc_irqs(domain, 1, k.NUMA_NO_NODE, 128), -k.EINVAL);
    const irq = request(k.irq_domain_alloc_irqs(domain, 1, k.NUMA_NO_NODE, 100));
    k.irq_set_irqchip_state(irq, PENDING, true);
    expectInterrupt(irq, 0);
  }, QUIET),

  "a stopped timer does not expire": script(
    () => {
      k.writel(1, timer.COUNTDOWN);
      until(() => k.readl(timer.EXPIRED));
      assert.equal(k.irq_get_irqchip_state(timer.irq, PENDING), true);
      k.writel(1000, timer.COUNTDOWN);
      k.writel(0, timer.COUNTDOWN);
    },
    {
      check: () => assert.deepEqual([k.readl(timer.EXPIRED), k.irq_get_irqchip_state(timer.irq, PENDING)], [0, false]),
    },
  ),

  "a masked MSI waits in its pending bit": script(() => {
    assert.deepEqual([msi.irqOf(0), msi.allocVectors(1, 2), msi.allocVectors(1, 2)], [-k.EINVAL, 2, -k.EINVAL]);
    const irq = msi.irqOf(1);
    msi.notify(1);
    assert.deepEqual(states(irq), [true, -k.EINVAL, true]);
    k.irq_set_affinity(irq, k.cpumask_of(2));
    request(irq);
    expectInterrupt(irq, 2);
    const entry = k.irq_get_msi_desc(irq);
    assert.ok(entry.irq === irq && entry.msi_index === 1 && entry.msg.address_lo !== 0);
    assert.equal(k.irq_set_irq_type(irq, k.IRQ_TYPE_LEVEL_HIGH), -k.EINVAL);
    k.free_irq(irq, null);
    msi.freeVectors();
    assert.deepEqual([msi.irqOf(0), k.irq_to_desc(irq), msi.allocVectors(131, 131)], [-k.EINVAL, null, -k.ENOSPC]);
  }, QUIET),

  "vectors run out, and come back after a move": script(
    () => {
      const count = msi.allocVectors(1, 130);
      const results = Array.from({ length: count }, (_, i) => k.request_irq(msi.irqOf(i), noteWhere, 0, "dev", null));
      // Two vectors are the controller's own, and one is the expander's.
      assert.deepEqual([results.indexOf(-k.ENOSPC), results.lastIndexOf(0)], [125, 124]);
      k.free_irq(msi.irqOf(0), null);
      assert.equal(k.request_irq(msi.irqOf(129), noteWhere, 0, "dev", null), 0);
    },
    { cpus: 1 },
    { rounds: 1 },
  ),

  "a NIC spreads flows over its queues, and a queue stops with its CPU": script(() => {
    assert.equal(nic.msi.allocVectors(2, 9, { pre_vectors: 1 }), 3);
    const irq = request(nic.msi.irqOf(2));
    assert.equal(k.irq_can_set_affinity_usr(irq), false);
    k.writel(2, nic.RSS_QUEUES);
    k.writel(1, nic.RX_ENABLE + 4);
    k.remove_cpu(2);
    for (const flow of [1, 2, 3]) nic.receive(flow);
    assert.deepEqual([k.readl(nic.RX_COUNT), k.readl(nic.RX_COUNT + 4), seen.log], [1, 2, ""]);
    k.add_cpu(2);
    expectInterrupt(irq, 2);
    k.writel(2, nic.RX_DONE + 4);
  }, QUIET),

  "a GPIO pin takes a falling edge or a low level, on the CPU of its affinity": script(() => {
    request(pin.irq, k.IRQF_TRIGGER_FALLING);
    k.irq_set_affinity(pin.irq, k.cpumask_of(1));
    pin.assert();
    pin.deassert();
    expectInterrupt(pin.irq, 1);
    k.free_irq(pin.irq, null);
    request(pin.irq, k.IRQF_TRIGGER_LOW, raisesPin);
    expectInterrupt(pin.irq, 1);
    assert.equal(k.irq_set_irq_type(pin.irq, k.IRQ_TYPE_LEVEL_MASK), -k.EINVAL);
  }, QUIET),

  "a GPIO pin that wakes the system needs its parent to": script(() => {
    const wakes = (): boolean => k.irqd_is_wakeup_set(k.irq_get_irq_data(gpio.parentIrq));
    assert.deepEqual([k.irq_set_irq_wake(pin.irq, 1), wakes()], [0, true]);
    assert.deepEqual([k.irq_set_irq_wake(pin.irq, 0), wakes()], [0, false]);
  }),

  "the expander keeps an edge from a disable until the enable": script(() => {
    k.disable_irq(request(slowPin.irq));
    slowPin.assert();
    k.synchronize_irq(expander.parentIrq);
    assert.deepEqual([seen.log, k.kstat_irqs_usr(expander.parentIrq)], ["", 0]);
    k.enable_irq(slowPin.irq);
    expectInterrupt(slowPin.irq, 0);
  }, QUIET),

  "the expander's bus cannot be used with interrupts off": scriptFails("sleep-in-atomic", /mutex_lock/, () => {
    request(slowPin.irq);
    k.local_irq_disable();
    k.disable_irq_nosync(slowPin.irq);
    k.local_irq_enable();
  }),

  "hardware that cannot be built is refused": script(() => {
    for (const [message, cause] of refusals) assert.match(message, cause);
  }),
  "no line is handed out in a running machine": script(() => {
    for (const connect of [gic.connect, gic.connectPercpu, gic.ipi, k.stockController.connect]) {
      assert.match(
        refusal(() => connect("late", "edge")),
        /^(connect|connectPercpu|ipi)\(\) was called while the machine runs/,
      );
    }
  }),
  "a per-CPU line takes a CPU number": scriptFails("mistake", /from 0 to 255, not -1/, () => percpuLine.assert(-1)),
  "an MSI's index is a whole number": scriptFails("mistake", /entries 0 to 129, not 0.5/, () => msi.notify(0.5)),
};
