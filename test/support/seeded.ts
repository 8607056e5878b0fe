/** Settings for fast-check. `npm run fuzz` sets both variables, for a long run with a new seed. */
export const SEEDED = { seed: Number(process.env.FUZZ_SEED ?? 1), numRuns: Number(process.env.FUZZ_RUNS ?? 500) };
