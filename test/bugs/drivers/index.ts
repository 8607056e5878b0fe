// Faulty drivers as users write them, on the public API alone, each with its corrected twin.
export * from "./events.ts";
export * from "./locking.ts";
export * from "./needles.ts";
export * from "./plain.ts";
export * from "./teardown.ts";
