// A hard handler queues a reply with GFP_KERNEL, which may sleep.
//
// Linux commit 2337a77c1cc86bc4e504ecf3799f947659c86026 (USB gadget fotg210). The commit gives a call path, not a crash.
// Modelling choice: queueing the reply allocates it.
import {
  device,
  GFP_ATOMIC,
  GFP_KERNEL,
  IRQ_HANDLED,
  IRQ_NONE,
  type IrqReturn,
  i32,
  kzalloc,
  param,
  pointer,
  readl,
  request_irq,
  scenario,
  shared,
  struct,
  writel,
} from "irqsim";

const fixed = param("fixed", false);
const SETUP_PACKET = 1;

const udc = device("udc", { trigger: "level" });
const Request = struct("usb_request", { length: i32 });
const ep0 = shared("ep0", { reply: pointer(Request) });

function fotg210_ep_queue(length: number, gfp: number): void {
  ep0.reply = kzalloc(Request, gfp);
  ep0.reply.length = length;
}

function fotg210_get_status(): void {
  fotg210_ep_queue(2, fixed ? GFP_ATOMIC : GFP_KERNEL);
}

export function fotg210_irq(): IrqReturn {
  if ((readl(udc.STATUS) & SETUP_PACKET) === 0) return IRQ_NONE;
  writel(SETUP_PACKET, udc.STATUS);
  fotg210_get_status();
  return IRQ_HANDLED;
}

export default scenario({
  cpus: 1,
  setup() {
    request_irq(udc.irq, fotg210_irq, 0, "udc", null);
    writel(SETUP_PACKET, udc.ENABLE);
  },
  hardware: {
    host: () => udc.raise(SETUP_PACKET),
  },
});
