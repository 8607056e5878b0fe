import assert from "node:assert/strict";
import * as k from "irqsim";
import { irq_shutdown } from "../../src/irq/chip/startup.ts";
import { kernelLog } from "../../src/kernel/log/printk.ts";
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
  until,
} from "./rig.ts";

const noEoi = notingChip("ack mask unmask");
const noAck = notingChip("mask unmask");
const CHILD = 2;

/** A second interrupt enters the flow handler while this one runs. */
export function firesAgain(): k.IrqReturn {
  if (seen.count++ === 0) k.generic_handle_irq(IRQ);
  return handled();
}

export function demultiplex(desc: k.irq_desc): void {
  const chip = k.irq_desc_get_chip(desc);
  k.chained_irq_enter(chip, desc);
  k.generic_handle_irq(k.irq_desc_get_handler_data(desc));
  k.chained_irq_exit(chip, desc);
}

export function ownFlow(desc: k.irq_desc): void {
  k.spin_lock(desc.lock);
  k.mask_irq(desc);
  k.kstat_incr_irq_this_cpu(k.irq_desc_get_irq(desc));
  note(`result:${k.handle_irq_event(desc)}`);
  k.unmask_irq(desc);
  k.spin_unlock(desc.lock);
}

export function looksAround(): k.IrqReturn {
  note(`inprogress:${k.irqd_irq_inprogress(descOf().irq_data)}`);
  return k.IRQ_HANDLED;
}

export function serveChild(): k.IrqReturn {
  k.handle_nested_irq(CHILD);
  return k.IRQ_HANDLED;
}

export function enablesInterrupts(): k.IrqReturn {
  k.local_irq_enable();
  return k.IRQ_HANDLED;
}

export function returnsNothing(): void {}

function callsOf(flow: k.irq_flow_handler_t, enabled: string, disabled: string, flags = 0) {
  return script(() => {
    requestedLine(flow, plainChip, handled, flags);
    fireOn(1);
    expectLog(enabled);
    k.disable_irq(IRQ);
    fireOn(1);
    expectLog(disabled);
  });
}

export const cases = {
  "handle_edge_eoi_irq only ends": callsOf(k.handle_edge_eoi_irq, "handler eoi", "eoi"),
  "handle_fasteoi_ack_irq also acknowledges": callsOf(k.handle_fasteoi_ack_irq, "ack handler eoi", "mask eoi"),
  "handle_fasteoi_mask_irq masks first": callsOf(
    k.handle_fasteoi_mask_irq,
    "mask ack handler eoi unmask",
    "mask ack eoi",
    k.IRQF_ONESHOT,
  ),
  "handle_untracked_irq leaves the chip alone": callsOf(k.handle_untracked_irq, "handler", ""),

  "handle_edge_eoi_irq replays an edge that came meanwhile": script(() => {
    requestedLine(k.handle_edge_eoi_irq, plainChip, firesAgain);
    fireOn(1);
    expectLog("eoi handler handler eoi");
  }),

  "handle_bad_irq counts and logs": script(() => {
    makeLine(k.handle_level_irq);
    k.irq_set_handler(IRQ, null);
    expectLog("ack");
    fireOn(1);
    assert.equal(k.kstat_irqs_cpu(IRQ, 1), 1);
    assert.match(kernelLog()[0], /irq 1 fired, but it has no flow handler/);
  }),

  "a flow handler of one's own": script(() => {
    requestedLine(ownFlow, plainChip, looksAround);
    fireOn(2);
    expectLog("mask inprogress:true result:1 unmask");
    assert.equal(k.kstat_irqs_cpu(IRQ, 2), 1);
  }),

  "a chained handler starts its line, and brackets its children": script(() => {
    for (const [chip, calls] of [
      [plainChip, "handler eoi"],
      [noEoi, "mask ack handler unmask"],
    ]) {
      const parent = makeLine(k.handle_level_irq, chip);
      k.irq_set_chained_handler_and_data(parent, demultiplex, requestedLine(k.handle_simple_irq));
      expectLog("unmask");
      assert.equal(k.request_irq(parent, handled, 0, "dev", null), -k.EINVAL);
      fireOn(1, parent);
      expectLog(calls);
      k.irq_set_chained_handler_and_data(parent, null, null);
      expectLog("mask ack");
      assert.equal(k.irq_has_action(parent), false);
    }
  }),

  "a nested line is resent through its parent's thread": script(() => {
    k.request_threaded_irq(
      makeLine(k.handle_simple_irq, k.dummy_irq_chip),
      null,
      serveChild,
      k.IRQF_ONESHOT,
      "bus",
      null,
    );
    k.irq_set_status_flags(makeLine(k.handle_simple_irq, k.dummy_irq_chip), k.IRQ_NESTED_THREAD);
    assert.equal(k.irq_set_parent(CHILD, IRQ), 0);
    assert.equal(k.request_any_context_irq(CHILD, handled, 0, "key", null), k.IRQC_IS_NESTED);
    k.disable_irq(CHILD);
    fireOn(1);
    k.synchronize_irq(IRQ);
    expectLog("");
    k.enable_irq(CHILD);
    until(() => seen.log);
    expectLog("handler");
  }),

  "shutting a line down drops its software resend": script(() => {
    requestedLine(k.handle_edge_irq);
    k.disable_irq(IRQ);
    fireOn(0);
    k.local_bh_disable();
    k.enable_irq(IRQ);
    k.spin_lock_irq(descOf().lock);
    irq_shutdown(descOf());
    k.spin_unlock_irq(descOf().lock);
    forgetLog();
    k.local_bh_enable();
    expectLog("");
  }),

  "an edge flow needs irq_ack": scriptFails(
    "null-deref",
    /needs irq_ack for irq 1, but the chip noting has none/,
    () => {
      fireOn(1, requestedLine(k.handle_edge_irq, noAck));
    },
  ),

  "a handler must leave interrupts off": scriptFails(
    "warning",
    /enablesInterrupts\(\).* with interrupts enabled/,
    () => {
      fireOn(1, requestedLine(k.handle_simple_irq, plainChip, enablesInterrupts));
    },
  ),

  "a handler must return a result": scriptFails("warning", /gets undefined from returnsNothing\(\)/, () => {
    fireOn(1, requestedLine(k.handle_simple_irq, plainChip, returnsNothing));
  }),
};
