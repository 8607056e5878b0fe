import { testCases } from "../support/cases.ts";

testCases(new URL("kernel.cases.ts", import.meta.url));
