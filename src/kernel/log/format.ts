// The kernel's printf formats.
import { for_each_cpu } from "../../memory/cpumask.ts";
import { show } from "../../memory/errors.ts";
import { isRef } from "../../memory/view.ts";

const CONVERSION = /%([-+#0 ]*)(\d{0,3})(?:\.(\d{1,3}))?(?:hh|h|ll|l|z)?(\*?pbl|p[sSx]?|[diuxXocs%])/g;
const RADIX: Record<string, number> = { x: 16, X: 16, o: 8 };
const PREFIX: Record<string, string> = { x: "0x", X: "0X", o: "0" };

function integer(value: unknown, conversion: string): string {
  if (typeof value !== "bigint" && !Number.isFinite(typeof value === "boolean" ? 0 : value)) return show(value);
  const whole = typeof value === "bigint" ? value : BigInt(Math.trunc(Number(value)));
  const unsigned = whole < 0n && !"di".includes(conversion);
  const digits = (unsigned ? BigInt.asUintN(32, whole) : whole).toString(RADIX[conversion] ?? 10);
  return conversion === "X" ? digits.toUpperCase() : digits;
}

/** A cpumask as ranges, such as `0-2,5`. */
function cpuList(mask: bigint): string {
  const cpus = for_each_cpu(mask);
  const ends = cpus.filter((cpu, i) => cpus[i + 1] !== cpu + 1);
  const starts = cpus.filter((cpu, i) => cpus[i - 1] !== cpu - 1);
  return starts.map((start, i) => (start === ends[i] ? `${start}` : `${start}-${ends[i]}`)).join(",");
}

function text(value: unknown, conversion: string): string {
  if (value === null || value === undefined) return "(null)";
  if (conversion === "c" && typeof value === "number") return String.fromCharCode(value);
  if (conversion.endsWith("pbl") && typeof value === "bigint") return cpuList(value);
  if (isRef(value)) return conversion === "s" ? show(value) : (value.$addr * 4).toString(16).padStart(8, "0");
  const named = typeof value === "object" || typeof value === "function";
  return String(named ? ((value as { name?: string }).name ?? show(value)) : value);
}

/** Fills in a format. A conversion without an argument stays as it is. */
export function format(pattern: string, args: readonly unknown[]): string {
  let next = 0;
  return String(pattern).replace(CONVERSION, (whole, flags: string, width, precision, conversion: string) => {
    if (conversion === "%") return "%";
    if (next >= args.length) return whole;
    const value = args[next++];
    const pad = (body: string): string => (flags.includes("-") ? body.padEnd(width) : body.padStart(width));
    if (!"diuxXo".includes(conversion)) return pad(text(value, conversion).slice(0, precision));
    const number = integer(value, conversion);
    const negative = number.startsWith("-");
    const sign = negative ? "-" : flags.includes("+") ? "+" : "";
    const lead = sign + (flags.includes("#") ? (PREFIX[conversion] ?? "") : "");
    const zeros = flags.includes("0") && !flags.includes("-") ? width - lead.length : 0;
    return pad(lead + number.slice(Number(negative)).padStart(precision ?? zeros, "0"));
  });
}
