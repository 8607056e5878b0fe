// Bundles what runs outside an image: the library, the command and the workers' entries.
import { chmodSync, existsSync, readdirSync, rmSync } from "node:fs";
import { build } from "esbuild";

const workers = readdirSync("workers").map((file) => ({
  in: `workers/${file}`,
  out: `workers/${file.replace(".ts", "")}`,
}));
const common = {
  bundle: true,
  platform: "node",
  format: "esm",
  target: "node20",
  packages: "external",
  outdir: "dist",
};

if (existsSync("dist/chunks")) rmSync("dist/chunks", { recursive: true });
await Promise.all([
  build({ ...common, entryPoints: workers }),
  // Split, so that a command loads only the libraries that it uses.
  build({
    ...common,
    entryPoints: [
      { in: "src/index.ts", out: "index" },
      { in: "src/cli/main.ts", out: "cli" },
    ],
    splitting: true,
    chunkNames: "chunks/[name]-[hash]",
  }),
]);
chmodSync("dist/cli.js", 0o755);
