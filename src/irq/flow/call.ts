// Calls a flow handler or a driver's function, between the events that show it.
import { mem } from "../../memory/boot.ts";
import { offsetOf } from "../../memory/struct.ts";
import { emit, observed } from "../../smp/trace/events.ts";
import { Op } from "../../smp/trace/ops.ts";
import { IRQ_HANDLED, IRQ_NONE, IRQ_WAKE_THREAD } from "../flags.ts";
import { irq_desc, type irq_handler_t, irqaction } from "../structs.ts";
import { warnThat } from "../trace.ts";

const HANDLE_IRQ = offsetOf(irq_desc, "handle_irq");
const HANDLER = offsetOf(irqaction, "handler");
const THREAD_FN = offsetOf(irqaction, "thread_fn");

/** Runs the line's flow handler. Interrupts must be off. */
export function generic_handle_irq_desc(desc: irq_desc): void {
  const flow = observed ? mem[desc.$addr + HANDLE_IRQ] : 0;
  const irq = observed ? desc.irq_data.irq : 0;
  emit(Op.flowEnter, flow, irq);
  // A chained handler takes no lock, yet it comes after whoever installed it.
  emit(Op.acquire, desc.$addr, 0);
  desc.handle_irq(desc);
  emit(Op.flowExit, flow, irq);
}

function bogusResult(handler: irq_handler_t, irq: number, result: unknown): number {
  warnThat(
    `gets ${String(result)} from ${handler.name}(), a handler of irq ${irq}. ` +
      "Return IRQ_NONE, IRQ_HANDLED or IRQ_WAKE_THREAD.",
  );
  return IRQ_NONE;
}

function callDriver(handler: irq_handler_t, symbol: number, irq: number, dev_id: unknown): number {
  emit(Op.handlerEnter, symbol, irq);
  const result: number = handler(irq, dev_id as never);
  emit(Op.handlerExit, symbol, result);
  return (result & (IRQ_HANDLED | IRQ_WAKE_THREAD)) === result ? result : bogusResult(handler, irq, result);
}

export function callHandler(action: irqaction, dev_id: unknown): number {
  return callDriver(action.handler, observed ? mem[action.$addr + HANDLER] : 0, action.irq, dev_id);
}

/**
 * For lockdep the descriptor stands for its hard handlers, and its wait queue for its threads. They are apart because
 * synchronize_hardirq() does not wait for threads.
 */
export function callThreadFn(desc: irq_desc, action: irqaction): number {
  const threads = desc.wait_for_threads.$addr;
  const thread_fn = action.thread_fn as irq_handler_t;
  emit(Op.activityEnter, threads, 0);
  const result = callDriver(thread_fn, mem[action.$addr + THREAD_FN], action.irq, action.dev_id);
  emit(Op.activityExit, threads, 0);
  return result;
}
