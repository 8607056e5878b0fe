import { testCases } from "../support/cases.ts";

testCases(new URL("irq.cases.ts", import.meta.url));
