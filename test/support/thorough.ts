/** `npm run test:thorough` holds bugs and lessons to their full bar, and `npm test` to a sample of it. */
export const thorough = process.env.IRQSIM_THOROUGH === "1";
