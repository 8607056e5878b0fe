import assert from "node:assert/strict";
import * as k from "irqsim";
import {
  descOf,
  expectLog,
  fireOn,
  forgetLog,
  handled,
  IRQ,
  makeLine,
  note,
  notingChip,
  plainChip,
  requestedLine,
  script,
  scriptFails,
  seen,
} from "./rig.ts";

const dev = k.shared("dev", { done: k.completion, lock: k.spinlock_t });

const stingy = notingChip("mask unmask release_resources", { irq_request_resources: () => -k.ENOSPC });
const stateful = notingChip("bus_lock bus_sync_unlock", {
  irq_get_irqchip_state: (_data, which) => (which === k.IRQCHIP_STATE_PENDING ? seen.flag : -k.ENXIO),
  irq_set_irqchip_state(_data, _which, state) {
    seen.flag = state;
    return 0;
  },
});
const switching = notingChip("ack mask unmask", {
  irq_set_type(data, type) {
    k.irq_set_handler_locked(data, type & k.IRQ_TYPE_LEVEL_MASK ? k.handle_level_irq : k.handle_edge_irq);
    return 0;
  },
});

export function disablesItself(irq: number): k.IrqReturn {
  k.disable_irq(irq);
  return k.IRQ_HANDLED;
}

export function takesLock(): k.IrqReturn {
  k.spin_lock_irq(dev.lock);
  k.spin_unlock_irq(dev.lock);
  return k.IRQ_HANDLED;
}

export function wakesThread(): k.IrqReturn {
  note(k.in_hardirq() ? "hard" : `forced:${k.irqs_disabled()}`);
  if (seen.count++ === 0) return k.IRQ_WAKE_THREAD;
  k.complete(dev.done);
  return k.IRQ_HANDLED;
}

export function waitsForNextInterrupt(): k.IrqReturn {
  assert.equal(k.irqd_irq_masked(descOf().irq_data), false);
  k.generic_handle_irq_safe(IRQ);
  k.wait_for_completion(dev.done);
  return handled();
}

export const cases = {
  "the disable depth goes 0, 1, 0": script(() => {
    const desc = descOf(requestedLine(k.handle_simple_irq));
    const depths = [desc.depth];
    k.disable_irq(IRQ);
    depths.push(desc.depth);
    k.enable_irq(IRQ);
    assert.deepEqual([...depths, desc.depth], [0, 1, 0]);
  }),

  "a line that is freed while disabled is enabled by the next request": script(() => {
    requestedLine(k.handle_simple_irq);
    k.disable_irq(IRQ);
    assert.equal(k.free_irq(IRQ, "dev"), "dev");
    assert.ok(descOf().depth >= 1);
    assert.equal(k.request_irq(IRQ, handled, 0, "dev", null), 0);
    assert.equal(descOf().depth, 0);
    fireOn(1);
    expectLog("mask unmask handler");
  }),

  "requests that make no sense are refused": script(() => {
    makeLine(k.handle_level_irq);
    const { IRQF_SHARED: SHARED, IRQF_COND_SUSPEND: COND } = k;
    for (const flags of [SHARED | k.IRQF_NO_AUTOEN, COND, SHARED | COND | k.IRQF_NO_SUSPEND]) {
      assert.equal(k.request_irq(IRQ, handled, flags, "dev", dev), -k.EINVAL);
    }
    assert.equal(k.request_irq(IRQ, handled, SHARED, "dev", null), -k.EINVAL);
    assert.equal(k.request_threaded_irq(IRQ, null, null, 0, "dev", null), -k.EINVAL);
    assert.equal(k.request_irq(7, handled, 0, "dev", null), -k.EINVAL);
    assert.equal(k.request_irq(k.IRQ_NOTCONNECTED, handled, 0, "dev", null), -k.ENOTCONN);
    assert.equal(k.request_irq(makeLine(k.handle_level_irq, stingy), handled, 0, "dev", null), -k.ENOSPC);
    assert.deepEqual([k.irq_has_action(IRQ), k.irq_has_action(2), k.irq_has_action(7)], [false, false, false]);
    expectLog("");
  }),

  "32 oneshot threads can share a line": script(() => {
    makeLine(k.handle_level_irq);
    const request = (id: number) =>
      k.request_threaded_irq(IRQ, null, handled, k.IRQF_SHARED | k.IRQF_ONESHOT, "dev", id);
    for (let id = 1; id <= 32; id++) assert.equal(request(id), 0);
    assert.equal(request(33), -k.EBUSY);
    forgetLog();
    fireOn(1);
    k.synchronize_irq(IRQ);
    expectLog(`mask ack ${"handler ".repeat(32)}unmask`);
  }),

  "managed requests go with their device": script(() => {
    for (const _ of [1, 2, 3]) makeLine(k.handle_level_irq);
    assert.equal(k.devm_request_irq(dev, 1, handled, 0, "a", null), 0);
    assert.equal(k.devm_request_irq(dev, 1, handled, 0, "b", null), -k.EBUSY);
    assert.equal(k.devm_request_threaded_irq(dev, 2, null, handled, k.IRQF_ONESHOT, "c", dev), 0);
    assert.equal(k.devm_request_irq(dev, 3, handled, 0, "d", null), 0);
    k.devm_free_irq(dev, 1, null);
    assert.deepEqual([1, 2, 3].map(k.irq_has_action), [false, true, true]);
    assert.equal(k.devres_release_all(dev), 2);
    assert.deepEqual([1, 2, 3].map(k.irq_has_action), [false, false, false]);
  }),

  "the chip's own state is read and written under the bus lock": script(() => {
    makeLine(k.handle_simple_irq, stateful);
    forgetLog();
    assert.equal(k.irq_get_irqchip_state(IRQ, k.IRQCHIP_STATE_PENDING), false);
    expectLog("bus_lock bus_sync_unlock");
    assert.equal(k.irq_set_irqchip_state(IRQ, k.IRQCHIP_STATE_PENDING, true), 0);
    assert.equal(k.irq_get_irqchip_state(IRQ, k.IRQCHIP_STATE_PENDING), true);
    assert.equal(k.irq_get_irqchip_state(IRQ, k.IRQCHIP_STATE_MASKED), -k.ENXIO);
    const plain = makeLine(k.handle_simple_irq);
    assert.deepEqual(
      [k.irq_get_irqchip_state(plain, 0), k.irq_set_irqchip_state(plain, 0, true)],
      [-k.EINVAL, -k.EINVAL],
    );
  }),

  "a chip may switch the flow with the trigger": script(() => {
    requestedLine(k.handle_level_irq, switching, handled, k.IRQF_TRIGGER_RISING);
    fireOn(1);
    expectLog("ack handler");
    assert.equal(k.irq_set_irq_type(IRQ, k.IRQ_TYPE_LEVEL_HIGH), 0);
    fireOn(1);
    expectLog("mask ack handler unmask");
  }),

  "under forced threading, a thread function can wait for the next interrupt": script(
    () => {
      makeLine(k.handle_level_irq, k.dummy_irq_chip);
      k.request_threaded_irq(IRQ, wakesThread, waitsForNextInterrupt, 0, "dev", null);
      fireOn(1);
      k.synchronize_irq(IRQ);
      expectLog("forced:true forced:true handler");
    },
    { threadirqs: true },
  ),

  "synchronize_hardirq may hold a lock that only the thread takes": script(() => {
    k.request_threaded_irq(makeLine(k.handle_level_irq), null, takesLock, k.IRQF_ONESHOT, "dev", null);
    fireOn(1);
    k.synchronize_irq(IRQ);
    k.spin_lock_irq(dev.lock);
    assert.equal(k.disable_hardirq(IRQ), true);
    k.spin_unlock_irq(dev.lock);
  }),

  "a handler that waits for itself deadlocks": scriptFails("deadlock", /./, () => {
    k.generic_handle_irq_safe(requestedLine(k.handle_simple_irq, plainChip, disablesItself));
  }),

  "disable_irq might sleep": scriptFails("sleep-in-atomic", /disable_irq/, () => {
    requestedLine(k.handle_simple_irq);
    k.local_irq_disable();
    k.disable_irq(IRQ);
  }),

  "sharers must agree on suspend": scriptFails("warning", /IRQF_NO_SUSPEND handler/, () => {
    requestedLine(k.handle_level_irq, plainChip, handled, k.IRQF_SHARED | k.IRQF_NO_SUSPEND);
    k.request_irq(IRQ, handled, k.IRQF_SHARED, "other", dev);
  }),

  "an irq must be a number": scriptFails("mistake", /An irq is a number, not undefined/, () => {
    k.disable_irq(undefined);
  }),

  "a handler must be a function": scriptFails("mistake", /must be a function or null, not "dev"/, () => {
    k.request_irq(makeLine(k.handle_level_irq), "dev", 0, "dev", null);
  }),
};
