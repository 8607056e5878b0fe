/** The scenario uses irqsim in a way that cannot work. It is bad input, not a finding. */
export class Mistake extends Error {
  override readonly name = "Mistake";
}

/** A value as a message shows it. */
export function show(value: unknown): string {
  if (typeof value === "string") return JSON.stringify(value);
  if (typeof value === "function") return `the function ${value.name || "(anonymous)"}`;
  if (Array.isArray(value)) return "an array";
  if (typeof value === "object" && value !== null && !("$addr" in value)) return "a plain object";
  return String(value);
}
