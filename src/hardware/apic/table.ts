// A table that turns events into message writes: the hardware of a device's MSI-X, and of the I/O APIC's pins.
// Address and data are two registers, so an entry that is rewritten while unmasked can send half of each message.
import { array, bool, u32, type ValueOf } from "../../memory/api.ts";
import { type Register, registerBlock, shared, struct, writel } from "../../smp/api.ts";

export type MessageTable = ReturnType<typeof messageTable>;

export function messageTable(name: string, size: number) {
  const Entry = struct("message entry", {
    address: u32,
    data: u32,
    enabled: bool,
    level: bool,
    pending: bool,
    input: bool,
    inFlight: bool,
  });
  type Entry = ValueOf<typeof Entry>;
  const { entries } = shared(`${name} hardware`, { entries: array(Entry, size) });

  const wants = (entry: Entry): boolean => (entry.level ? entry.input : entry.pending);

  function send(entry: Entry): void {
    if (!entry.enabled || entry.inFlight || entry.address === 0 || !wants(entry)) return;
    entry.pending = false;
    entry.inFlight = entry.level;
    writel(entry.data, entry.address);
  }

  function row(read: (entry: Entry) => number | boolean, write?: (entry: Entry, value: number) => unknown): Register {
    return {
      count: size,
      read: (index) => Number(read(entries[index])),
      write(value, index) {
        write?.(entries[index], value);
        send(entries[index]);
      },
    };
  }

  const registers = registerBlock(name, {
    ADDRESS: row(
      (entry) => entry.address,
      (entry, value) => (entry.address = value),
    ),
    DATA: row(
      (entry) => entry.data,
      (entry, value) => (entry.data = value),
    ),
    /** 0 masks the entry. An event then waits in PENDING. */
    ENABLE: row(
      (entry) => entry.enabled,
      (entry, value) => (entry.enabled = value !== 0),
    ),
    PENDING: row(wants),
    /** 1: the entry sends for as long as its input is high, one message for each EOI. */
    LEVEL: row(
      (entry) => entry.level,
      (entry, value) => (entry.level = value !== 0),
    ),
    /** Reads as 1 from a level entry's message until any write, which is its EOI. */
    IN_FLIGHT: row(
      (entry) => entry.inFlight,
      (entry) => (entry.inFlight = false),
    ),
  });

  function drive(index: number, high: boolean): void {
    const entry = entries[index];
    entry.input = high;
    entry.pending ||= high && !entry.level;
    send(entry);
  }

  return { registers, pins: size, drive };
}
