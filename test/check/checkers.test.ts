import { testCases } from "../support/cases.ts";

testCases(new URL("checkers.cases.ts", import.meta.url));
