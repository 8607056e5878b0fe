// The interrupt logic of a bank of pins: the hardware of both the GPIO bank and the I2C expander.
import { i32 } from "../../memory/api.ts";
import { type Register, registerBlock, shared } from "../../smp/api.ts";
import { withBits } from "../bits.ts";
import { type Line, watchDevice } from "../wire.ts";

/** Each register has a bit a pin. The bank holds `output` high while `STATUS & ENABLE`. */
export function pinBank(name: string, pins: number, output: Line) {
  const bank = shared(`${name} hardware`, {
    input: i32,
    latched: i32,
    enable: i32,
    rising: i32,
    falling: i32,
    low: i32,
  });

  const level = (): number => (bank.input ^ bank.low) & ~(bank.rising | bank.falling);
  const status = (): number => bank.latched | level();
  const wantsService = (): boolean => (status() & bank.enable) !== 0;

  function store(field: "input" | "latched" | "enable" | "rising" | "falling" | "low", value: number): void {
    const wanted = wantsService();
    bank[field] = value | 0;
    if (wantsService() === wanted) return;
    if (wanted) output.deassert();
    else output.assert();
  }

  function plain(field: "enable" | "rising" | "falling" | "low"): Register {
    return { read: () => bank[field], write: (bits) => store(field, bits) };
  }

  const registers = registerBlock(name, {
    INPUT: { read: () => bank.input },
    /** An edge stays latched until 1 is written to its bit. A level pin's bit follows the pin. */
    STATUS: { read: status, write: (bits) => store("latched", bank.latched & ~bits) },
    /** Writing 1 latches a pin, as an edge would. */
    SET: { write: (bits) => store("latched", bank.latched | bits) },
    ENABLE: plain("enable"),
    /** The edges to latch. A pin with neither is level-triggered: active high, unless it is in LOW. */
    RISING: plain("rising"),
    FALLING: plain("falling"),
    LOW: plain("low"),
  });

  function drive(pin: number, high: boolean): void {
    store("latched", bank.latched | ((high ? bank.rising : bank.falling) & (1 << pin)));
    store("input", withBits(bank.input, 1 << pin, high));
  }

  watchDevice({ name, line: output, wantsService });
  return { registers, pins, drive };
}
