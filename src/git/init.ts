import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

export type ObjectFormat = "sha1" | "sha256";

/** What `git init --template=` would leave in `dir`, without starting a process. */
export function initRepository(dir: string, format: ObjectFormat = "sha1"): void {
  const gitDir = join(dir, ".git");
  for (const folder of ["objects/pack", "refs/heads"]) mkdirSync(join(gitDir, folder), { recursive: true });
  writeFileSync(join(gitDir, "HEAD"), "ref: refs/heads/main\n");
  const config = [
    "[core]",
    `repositoryformatversion = ${format === "sha1" ? 0 : 1}`,
    "bare = false",
    `ignorecase = ${existsSync(join(gitDir, "head"))}`,
    `precomposeunicode = ${process.platform === "darwin"}`,
    ...(format === "sha1" ? [] : ["[extensions]", `objectformat = ${format}`]),
  ];
  writeFileSync(join(gitDir, "config"), `${config.join("\n")}\n`);
}
