// An I2C bus: a transfer takes time, and its caller sleeps meanwhile.
import { mutex_lock, mutex_t, mutex_unlock, usleep_range } from "../../kernel/api.ts";
import { readl, shared, writel } from "../../smp/api.ts";

/** The only way to the registers of a device on the bus. */
export interface I2cBus {
  read(register: number): number;
  write(value: number, register: number): void;
}

export function i2cBus(name: string, transferMicroseconds: number): I2cBus {
  const adapter = shared(`${name} bus`, { lock: mutex_t });

  function begin(): void {
    mutex_lock(adapter.lock);
    usleep_range(transferMicroseconds, transferMicroseconds);
  }

  return {
    read(register) {
      begin();
      const value = readl(register);
      mutex_unlock(adapter.lock);
      return value;
    },
    write(value, register) {
      begin();
      writel(value, register);
      mutex_unlock(adapter.lock);
    },
  };
}
