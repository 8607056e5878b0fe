import { testCases } from "../support/cases.ts";

testCases(new URL("devicetimer.cases.ts", import.meta.url));
