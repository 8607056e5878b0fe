// A GIC-like controller: the hardware. A line is pending until a CPU acknowledges it, and then active until its EOI.
// While it is active no CPU gets it again, which is why its flow handler need not mask it.
import { array, i32, type ValueOf } from "../../memory/api.ts";
import { interruptSource, type Register, registerBlock, shared, smp_processor_id, struct } from "../../smp/api.ts";
import { lowestBit, MAX_CPUS, withBits } from "../bits.ts";

/** Lines below this are software-generated (SGIs): the IPIs. */
export const FIRST_PPI = 16;
/** Lines below this exist once for each CPU, and a CPU sees its own in the registers. The rest are shared (SPIs). */
export const FIRST_SPI = 32;
export const LINES = 128;
/** What an acknowledge register reads as when nothing waits. */
export const SPURIOUS = 1023;

const BANKS = LINES / 32;

export type GicHardware = ReturnType<typeof gicHardware>;

/** The CPU runs `takeIrq` or `takeNmi` when the controller signals it. */
export function gicHardware(name: string, takeIrq: () => void, takeNmi: () => void) {
  const Bank = struct("gic bank", { enabled: i32, latched: i32, input: i32, active: i32, edge: i32, nmi: i32 });
  type Bank = ValueOf<typeof Bank>;
  type Flag = "enabled" | "latched" | "active" | "edge" | "nmi";
  const { own, common, route } = shared(`${name} hardware`, {
    own: array(Bank, MAX_CPUS),
    common: array(Bank, BANKS),
    route: array(i32, LINES),
  });
  const irqWire = interruptSource(name, takeIrq);
  const nmiWire = interruptSource(`${name} NMI`, takeNmi, { nmi: true });

  const bankOf = (index: number, cpu: number): Bank => (index === 0 ? own[cpu] : common[index]);
  const pending = (bank: Bank): number => bank.latched | (bank.input & ~bank.edge);
  const ready = (bank: Bank): number => pending(bank) & bank.enabled & ~bank.active;

  /** Signals the CPUs for those of these lines that are ready. */
  function offer(index: number, bits: number, cpu: number): void {
    const bank = bankOf(index, cpu);
    for (let rest = bits & ready(bank); rest !== 0; rest &= rest - 1) {
      const bit = lowestBit(rest);
      ((bank.nmi >> bit) & 1 ? nmiWire : irqWire).signal(index === 0 ? cpu : route[32 * index + bit]);
    }
  }

  function change(flag: Flag, on: boolean, bits: number, index: number, cpu = smp_processor_id()): void {
    const bank = bankOf(index, cpu);
    bank[flag] = withBits(bank[flag], bits, on);
    offer(index, bits, cpu);
  }

  function firstReady(cpu: number, nmi: boolean): number {
    for (let index = 0; index < BANKS; index++) {
      const bank = bankOf(index, cpu);
      for (let rest = ready(bank) & (nmi ? bank.nmi : ~bank.nmi); rest !== 0; rest &= rest - 1) {
        const line = 32 * index + lowestBit(rest);
        if (index === 0 || route[line] === cpu) return line;
      }
    }
    return SPURIOUS;
  }

  function acknowledge(nmi: boolean): number {
    const cpu = smp_processor_id();
    const line = firstReady(cpu, nmi);
    if (line === SPURIOUS) return line;
    const bank = bankOf(line >> 5, cpu);
    bank.latched &= ~(1 << line);
    bank.active |= 1 << line;
    if (firstReady(cpu, nmi) !== SPURIOUS) (nmi ? nmiWire : irqWire).signal(cpu);
    return line;
  }

  /** A bit a line. Writing 1 sets or clears it, so that CPUs need no lock around these registers. */
  function bitRow(flag: Flag, on: boolean, read = (bank: Bank): number => bank[flag]): Register {
    return {
      count: BANKS,
      read: (index) => read(bankOf(index, smp_processor_id())),
      write: (bits, index) => change(flag, on, bits, index),
    };
  }

  /** A register a line, which holds 0 or 1. */
  function lineRow(flag: Flag): Register {
    return {
      count: LINES,
      read: (line) => (bankOf(line >> 5, smp_processor_id())[flag] >> line) & 1,
      write: (value, line) => change(flag, value !== 0, 1 << line, line >> 5),
    };
  }

  function generate(request: number): void {
    change("latched", true, 1 << (request % FIRST_PPI), 0, (request >> 4) % MAX_CPUS);
  }

  const registers = registerBlock(name, {
    ISENABLER: bitRow("enabled", true),
    ICENABLER: bitRow("enabled", false),
    ISPENDR: bitRow("latched", true, pending),
    ICPENDR: bitRow("latched", false, pending),
    ISACTIVER: bitRow("active", true),
    ICACTIVER: bitRow("active", false),
    /** 1: the line is edge-triggered. */
    ICFGR: lineRow("edge"),
    /** 1: the line arrives as an NMI. */
    INMIR: lineRow("nmi"),
    /** The CPU that gets a shared line. */
    IROUTER: {
      count: LINES,
      read: (line) => route[line],
      write(cpu, line) {
        route[line] = cpu % MAX_CPUS;
        offer(line >> 5, 1 << line, smp_processor_id());
      },
    },
    /** Reading gives the lowest line that is ready for this CPU, and makes it active. */
    IAR: { read: () => acknowledge(false) },
    NMIAR: { read: () => acknowledge(true) },
    EOIR: { write: (line) => change("active", false, 1 << line, (line % LINES) >> 5) },
    /** Writing `cpu << 4 | line` sends an IPI. As an `act`, it shows the receiver what the sender did before. */
    SGIR: { write: (request): void => registers.act(generate, request) },
  });

  /** Moves the input of a line; of a private one, on this CPU. */
  function drive(line: number, high: boolean, cpu = 0): void {
    const bank = bankOf(line >> 5, cpu);
    bank.input = withBits(bank.input, 1 << line, high);
    if (high) change("latched", true, bank.edge & (1 << line), line >> 5, cpu);
    offer(line >> 5, ~bank.edge & (1 << line), cpu);
  }

  return { registers, drive };
}
