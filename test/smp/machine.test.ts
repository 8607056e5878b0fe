import { testCases } from "../support/cases.ts";

testCases(new URL("machine.cases.ts", import.meta.url));
