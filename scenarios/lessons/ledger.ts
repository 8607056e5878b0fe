// The books that every board keeps: each event that a device sends must be delivered by the driver. An event is a bit.
import { atomic_or, atomic_read, atomic_t, BUG_ON, type Device, shared } from "irqsim";

const ledger = shared("ledger", { sent: atomic_t, delivered: atomic_t });

/** For boards: the device has these new events. */
export function send(device: Device, events: number): void {
  atomic_or(events, ledger.sent);
  device.raise(events);
}

/** For drivers: passes events on to whoever uses the device. */
export function deliver(events: number): void {
  BUG_ON((events & ~atomic_read(ledger.sent)) !== 0, "the driver delivered an event that its device never sent");
  atomic_or(events, ledger.delivered);
}

/** For boards: how many events were sent. */
export function sentCount(): number {
  return atomic_read(ledger.sent).toString(2).replaceAll("0", "").length;
}

export function checkDelivered(): void {
  BUG_ON(atomic_read(ledger.delivered) !== atomic_read(ledger.sent), "an event of the device was never delivered");
}
