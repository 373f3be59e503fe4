import { execFile } from "node:child_process";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { z } from "zod";
import type { Entry, Kind } from "./list.ts";
import { makeCommit } from "./spoil.ts";

const place = { path: z.string().nullish(), line: z.number().nullish() };
const proofSchema = z.looseObject({
  status: z.enum(["proven", "checked", "unmet"]),
  reason: z.string().nullish(),
  mutants: z.looseObject({ survivors: z.array(z.looseObject(place)) }).nullish(),
  doubts: z.array(z.looseObject({ ...place, kind: z.string(), message: z.string() })),
});

export const trialSchema = z.object({
  spoiled: z.array(z.object({ path: z.string(), from: z.number(), to: z.number() })),
  /** Null after a crash or bad input. */
  proof: proofSchema.nullable(),
  log: z.string(),
  seconds: z.number(),
});
export type Trial = z.infer<typeof trialSchema>;

const TIMEOUT_MS = 15 * 60_000;

/** One run of `sdlc prove`, in a throw-away clone. */
export async function runTrial(cli: string, entry: Entry, kind: Kind): Promise<Trial> {
  const root = mkdtempSync(join(tmpdir(), "proof-bench-"));
  try {
    const [clone, settings] = [join(root, "clone"), join(root, "settings.yml")];
    const spoiled = makeCommit(clone, entry, kind === "real" ? undefined : entry.spoils[kind]);
    writeFileSync(settings, JSON.stringify(entry.settings ?? {}));
    const args = [cli, "prove", "HEAD^..HEAD", "--repo", clone, "--json"];
    if (entry.settings) args.push("--config", settings);
    if (entry.check) args.push("--check", entry.check);
    const started = performance.now();
    return await new Promise((resolve) => {
      const child = execFile(process.execPath, args, { timeout: TIMEOUT_MS }, (_, stdout, stderr) => {
        const proof = readProof(stdout, child.exitCode);
        resolve({
          spoiled,
          proof,
          log: proof ? stderr : stderr + stdout,
          seconds: (performance.now() - started) / 1000,
        });
      });
    });
  } finally {
    rmSync(root, { recursive: true, force: true });
  }
}

/** Node also exits with 1 when it crashes, so the code counts only with an answer that agrees. */
function readProof(stdout: string, exitCode: number | null): Trial["proof"] {
  try {
    const proof = proofSchema.parse(JSON.parse(stdout));
    return exitCode === (proof.status === "proven" ? 0 : 1) ? proof : null;
  } catch {
    return null;
  }
}
