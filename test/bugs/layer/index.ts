// Small, correct scenarios, in which only the IRQ layer can be at fault.
export * from "./flows.ts";
export * from "./management.ts";
export * from "./threads.ts";
