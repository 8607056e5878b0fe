/** The spinlock algorithms, for `--lock`. The first is the default. */
export const LOCK_NAMES = ["parking", "tas", "ttas", "ticket", "mcs", "busted"] as const;
export type LockName = (typeof LOCK_NAMES)[number];
