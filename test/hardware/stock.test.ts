import { testCases } from "../support/cases.ts";

testCases(new URL("stock.cases.ts", import.meta.url));
