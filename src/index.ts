// The package's entry: the scenario API, and the functions that run scenarios from a program.
export * from "./api.ts";
