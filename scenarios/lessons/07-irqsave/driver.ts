// A keyboard whose handler fills a buffer, which a task reads.
import {
  IRQ_HANDLED,
  type IrqReturn,
  i32,
  readl,
  request_irq,
  shared,
  spin_lock,
  spin_unlock,
  spinlock_t,
  writel,
} from "irqsim";
import { copy_to_user, exercise, keyboard } from "./board.ts";

const buffer = shared("buffer", { lock: spinlock_t, keys: i32 });

export function keyboard_interrupt(): IrqReturn {
  const keys = readl(keyboard.STATUS);
  writel(keys, keyboard.STATUS);
  spin_lock(buffer.lock);
  buffer.keys |= keys;
  spin_unlock(buffer.lock);
  return IRQ_HANDLED;
}

export function read_keys(): void {
  spin_lock(buffer.lock);
  copy_to_user(buffer.keys);
  buffer.keys = 0;
  spin_unlock(buffer.lock);
}

export function probe(): void {
  request_irq(keyboard.irq, keyboard_interrupt, 0, "keyboard", null);
  writel(0xff, keyboard.ENABLE);
}

export default exercise({ probe, read_keys });
