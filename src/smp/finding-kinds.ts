// Apart from finding.ts, so that the host can have the list without loading a machine.
export const FINDING_KINDS = [
  "deadlock",
  "livelock",
  "lock-order",
  "irq-unsafe-lock",
  "sleep-in-atomic",
  "data-race",
  "use-after-free",
  "null-deref",
  "lost-interrupt",
  "storm",
  "warning",
  "assertion",
  "exception",
  "hang",
] as const;
export type FindingKind = (typeof FINDING_KINDS)[number];
