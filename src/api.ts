// What `import ... from "irqsim"` gives a scenario. Every name here is a promise to users.

export * from "./hardware/api.ts";
export * from "./irq/api.ts";
export * from "./kernel/api.ts";
export * from "./memory/api.ts";
export * from "./scenario/api.ts";
export * from "./smp/api.ts";
