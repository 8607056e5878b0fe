// Every flow handler, with a chip and a driver that do nothing.
import {
  alloc_percpu,
  BUG_ON,
  EXPORT_SYMBOL,
  enable_nmi,
  enable_percpu_irq,
  handle_edge_eoi_irq,
  handle_edge_irq,
  handle_fasteoi_ack_irq,
  handle_fasteoi_irq,
  handle_fasteoi_mask_irq,
  handle_fasteoi_nmi,
  handle_level_irq,
  handle_nested_irq,
  handle_percpu_devid_irq,
  handle_percpu_irq,
  handle_simple_irq,
  handle_untracked_irq,
  IRQ_HANDLED,
  IRQ_NESTED_THREAD,
  IRQF_NO_AUTOEN,
  IRQF_PERCPU,
  type IrqReturn,
  i32,
  irq_set_percpu_devid,
  irq_set_status_flags,
  request_irq,
  request_nmi,
  request_percpu_irq,
  request_threaded_irq,
  struct,
} from "irqsim";
import { mem } from "../src/memory/boot.ts";
import { globalWords } from "../src/memory/statics.ts";
import { addLines, FIRST_LINE, fire, succeed } from "./support/lines.ts";
import { Loop } from "./support/loop.ts";
import { type Case, suite } from "./support/suite.ts";

type Flow = typeof handle_edge_irq;

const Local = struct("local", { unused: i32 });
const handled = globalWords(1);

const handler = EXPORT_SYMBOL((): IrqReturn => {
  mem[handled]++;
  return IRQ_HANDLED;
});

/** A line that is set up wrongly would be quick, so each batch must reach the handler every time. */
function costOf(name: string, setup: () => void, enter = fire): Case {
  const run = (count: number): void => {
    mem[handled] = 0;
    enter(FIRST_LINE, count);
    BUG_ON(mem[handled] !== count, "The flow did not run the handler.");
  };
  return new Loop({ setup, run }).time(name);
}

function flowCost(flow: Flow, request = (): number => request_irq(FIRST_LINE, handler, 0, "idle", null)): Case {
  return costOf(flow.name, () => {
    addLines(1, flow);
    succeed(request());
  });
}

function requestPerCpu(): number {
  irq_set_percpu_devid(FIRST_LINE);
  const result = request_percpu_irq(FIRST_LINE, handler, "idle", alloc_percpu(Local));
  enable_percpu_irq(FIRST_LINE, 0);
  return result;
}

function requestNmi(): number {
  const result = request_nmi(FIRST_LINE, handler, IRQF_PERCPU | IRQF_NO_AUTOEN, "idle", null);
  enable_nmi(FIRST_LINE);
  return result;
}

function setUpNested(): void {
  addLines(1, handle_simple_irq);
  irq_set_status_flags(FIRST_LINE, IRQ_NESTED_THREAD);
  succeed(request_threaded_irq(FIRST_LINE, null, handler, 0, "idle", null));
}

function fireNested(irq: number, count: number): void {
  for (let i = 0; i < count; i++) handle_nested_irq(irq);
}

const cases = [
  ...[
    handle_edge_irq,
    handle_edge_eoi_irq,
    handle_level_irq,
    handle_fasteoi_irq,
    handle_fasteoi_ack_irq,
    handle_fasteoi_mask_irq,
    handle_simple_irq,
    handle_untracked_irq,
    handle_percpu_irq,
  ].map((flow) => flowCost(flow)),
  flowCost(handle_percpu_devid_irq, requestPerCpu),
  flowCost(handle_fasteoi_nmi, requestNmi),
  costOf("handle_nested_irq", setUpNested, fireNested),
];

export const { plan, sample } = suite(() => ({ title: "one interrupt through each flow handler", cases }));
