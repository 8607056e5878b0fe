/** `npm test` is the quick tier. `npm run test:thorough`, which CI also runs, adds the slow tests and the full bars. */
export const thorough = process.env.IRQSIM_THOROUGH === "1";

/** Options for a test that only the thorough tier runs. */
export const SLOW = { timeout: 600_000, skip: !thorough && "slow: npm run test:thorough" };
