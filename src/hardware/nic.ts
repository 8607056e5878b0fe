// A multi-queue network card. Vector 0 tells of link changes, and each receive queue has a vector of its own.
import { array, EXPORT_SYMBOL, i32 } from "../memory/api.ts";
import { Mistake, show } from "../memory/errors.ts";
import { registerBlock, shared } from "../smp/api.ts";
import type { Apic } from "./apic/apic.ts";
import type { MsiFunction } from "./apic/msi.ts";
import { MAX_CPUS } from "./bits.ts";
import { checkOptions } from "./options.ts";
import { watchDevice } from "./wire.ts";

export interface NicOptions {
  /** The controller that takes its messages. */
  readonly controller: Apic;
  /** How many receive queues it has, from 1 to 256. */
  readonly queues: number;
}

/** A multi-queue network card. `RX_COUNT`, `RX_DONE` and `RX_ENABLE` are rows: queue `q` is at `+ 4 * q`. */
export interface Nic {
  readonly name: string;
  readonly queues: number;
  /** Its vectors: 0 for the link, and `1 + q` for queue `q`. */
  readonly msi: MsiFunction;
  /** The register that reads as 1 while the link is up. */
  readonly LINK: number;
  /** The register of how many queues `receive` uses. It starts at 1. */
  readonly RSS_QUEUES: number;
  /** How many packets wait in a queue. */
  readonly RX_COUNT: number;
  /** Writing `n` takes `n` packets out of a queue. */
  readonly RX_DONE: number;
  /** While it is 1, each packet sends the queue's vector. So does writing 1 while packets wait. It starts at 0. */
  readonly RX_ENABLE: number;
  /** A packet arrives, in the queue `flow % RSS_QUEUES`. Any actor may call it. */
  receive(flow: number): void;
  /** The link goes up or down. Any actor may call it. */
  setLink(up: boolean): void;
}

/** Declares a multi-queue network card, at module level. */
export function multiQueueNic(name: string, options: NicOptions): Nic {
  checkOptions(`multiQueueNic("${name}")`, options, ["controller", "queues"], "msiFunction");
  const { controller, queues } = options;
  if (!Number.isInteger(queues) || queues < 1 || queues > MAX_CPUS) {
    throw new Mistake(`multiQueueNic(${show(name)}): queues must be from 1 to ${MAX_CPUS}, not ${show(queues)}.`);
  }
  const msi = controller.msiFunction(name, 1 + queues);
  const card = shared(`${name} hardware`, {
    link: i32,
    lastQueue: i32,
    packets: array(i32, queues),
    enabled: array(i32, queues),
  });

  const wantsService = (queue: number): boolean => card.packets[queue] > 0 && card.enabled[queue] !== 0;

  function update(queue: number): void {
    if (wantsService(queue)) msi.notify(1 + queue);
  }

  const registers = registerBlock(name, {
    LINK: { read: () => card.link },
    RSS_QUEUES: {
      read: () => card.lastQueue + 1,
      write(count) {
        card.lastQueue = Math.max(1, Math.min(count, queues)) - 1;
      },
    },
    RX_COUNT: { count: queues, read: (queue) => card.packets[queue] },
    RX_DONE: {
      count: queues,
      write(count, queue) {
        card.packets[queue] = Math.max(0, card.packets[queue] - count);
      },
    },
    RX_ENABLE: {
      count: queues,
      read: (queue) => card.enabled[queue],
      write(value, queue) {
        card.enabled[queue] = value & 1;
        update(queue);
      },
    },
  });

  function receive(flow: number): void {
    const queue = (flow >>> 0) % (card.lastQueue + 1);
    card.packets[queue]++;
    update(queue);
  }

  function setLink(up: boolean): void {
    if (card.link === Number(up)) return;
    card.link = Number(up);
    msi.notify(0);
  }

  for (let queue = 0; queue < queues; queue++) {
    const line = {
      get irq() {
        return msi.irqOf(1 + queue);
      },
    };
    watchDevice({ name: `${name} queue ${queue}`, line, wantsService: () => wantsService(queue) });
  }

  const { act, base: _, ...addresses } = registers;
  return EXPORT_SYMBOL({
    name,
    queues,
    msi,
    ...addresses,
    receive: (flow: number) => act(receive, flow),
    setLink: (up: boolean) => act(setLink, up),
  });
}
