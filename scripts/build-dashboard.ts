import { basename, resolve } from "node:path";
import { build } from "esbuild";

/** The dashboard's page, by each file's path in dist/. */
export async function buildDashboard(): Promise<Map<string, Uint8Array>> {
  const { outputFiles } = await build({
    absWorkingDir: resolve(import.meta.dirname, "../src/dashboard/page"),
    entryPoints: ["main.ts", "style.css", "index.html", "icon.svg"],
    loader: { ".html": "copy", ".svg": "copy" },
    outdir: "dashboard",
    bundle: true,
    format: "esm",
    target: ["es2023", "chrome111", "firefox119", "safari16.4"],
    minify: true,
    write: false,
  });
  return new Map(outputFiles.map(({ path, contents }) => [`dashboard/${basename(path)}`, contents]));
}
