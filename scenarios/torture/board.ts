// The machine under torture: a device for each kind of line on each controller.
import {
  apicController,
  type Controller,
  type Device,
  device,
  gicController,
  gpioBank,
  i2cExpander,
  multiQueueNic,
  type Nic,
  readl,
  stockController,
  type Trigger,
  writel,
} from "irqsim";
import { controllers, type Kind, kinds } from "./options.ts";

/** A source of events, as its driver sees it. */
export interface Source {
  readonly name: string;
  readonly kind: Kind;
  /** Its handlers run in its controller's thread. */
  readonly nested: boolean;
  /** Negative for a queue that this machine has no CPU for. */
  irq(): number;
  raise(): void;
  hasEvents(): boolean;
  /** Clears its events. Returns whether it had any. */
  serve(): boolean;
  /** Turning interrupts on also signals events that are waiting. */
  setInterrupts(on: boolean): void;
}

const QUEUES = 4;

export const sources: Source[] = [];

function addDevice(dev: Device, kind: Kind, nested: boolean): void {
  sources.push({
    name: dev.name,
    kind,
    nested,
    irq: () => dev.irq,
    raise: () => dev.raise(),
    hasEvents: () => readl(dev.STATUS) !== 0,
    serve() {
      const status = readl(dev.STATUS);
      if (status !== 0) writel(status, dev.STATUS);
      return status !== 0;
    },
    setInterrupts(on) {
      writel(0, dev.ENABLE);
      if (on) writel(1, dev.ENABLE);
    },
  });
}

const TRIGGERS = { level: "level", edge: "edge", shared: "level", threaded: "edge", oneshot: "level", nmi: "level" };
const ORDINARY = ["level", "edge", "shared", "threaded", "oneshot"] as const;

function addDevices(
  prefix: string,
  controller: Controller,
  offered: readonly (keyof typeof TRIGGERS)[],
  nested = false,
): void {
  for (const kind of offered.filter((one) => kinds.has(one))) {
    const trigger = TRIGGERS[kind] as Trigger;
    const first = device(`${prefix}-${kind}`, { trigger, controller });
    addDevice(first, kind, nested);
    if (kind === "shared") addDevice(device(`${prefix}-sharer`, { trigger, sharesLineWith: first }), kind, nested);
  }
}

function addQueue(card: Nic, queue: number): void {
  const waiting = (): number => readl(card.RX_COUNT + 4 * queue);
  sources.push({
    name: `${card.name}-rx-${queue}`,
    kind: "managed",
    nested: false,
    irq: () => card.msi.irqOf(1 + queue),
    raise: () => card.receive(queue),
    hasEvents: () => waiting() > 0,
    serve() {
      const packets = waiting();
      writel(packets, card.RX_DONE + 4 * queue);
      return packets > 0;
    },
    setInterrupts: (on) => writel(Number(on), card.RX_ENABLE + 4 * queue),
  });
}

export const gic = controllers.has("gic") ? gicController() : undefined;
const apic = controllers.has("apic") ? apicController() : undefined;
const nic = apic && kinds.has("managed") ? multiQueueNic("eth0", { controller: apic, queues: QUEUES }) : undefined;

if (controllers.has("stock")) addDevices("stock", stockController, ORDINARY);
if (gic) addDevices("gic", gic, [...ORDINARY, "nmi"]);
if (apic) addDevices("apic", apic, ORDINARY);
for (let queue = 0; nic && queue < QUEUES; queue++) addQueue(nic, queue);
if (controllers.has("gpio")) {
  addDevices("gpio", gpioBank("gpio", { controller: gic }), ORDINARY);
  addDevices("demux", gpioBank("demux", { controller: apic, redirect: true }), ["level", "edge", "oneshot"]);
}
if (controllers.has("i2c")) {
  addDevices("i2c", i2cExpander("expander", { transferMicroseconds: 1 }), ["level", "edge", "shared"], true);
}

export function setUpBoard(): void {
  if (nic) writel(nic.msi.allocVectors(2, 1 + QUEUES, { pre_vectors: 1 }) - 1, nic.RSS_QUEUES);
}
