// Limits of the controlled mode that the host needs to know too.

/** With a limit of steps above this, a schedule can outgrow the log of decisions and the trace. */
export const HIGH_LIMIT = 500_000;
