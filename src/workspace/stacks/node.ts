import { z } from "zod";
import type { Found, Project } from "./project.ts";

const table = z.record(z.string(), z.unknown()).catch({});
const manifestSchema = z.object({
  scripts: z.record(z.string(), z.string().catch("")).catch({}),
  packageManager: z.string().catch(""),
  dependencies: table,
  devDependencies: table,
  optionalDependencies: table,
  peerDependencies: table,
  workspaces: z.unknown().optional(),
});
type Manifest = z.infer<typeof manifestSchema>;
type Manager = "npm" | "pnpm" | "yarn";

const PLACEHOLDER_TEST = /no test specified/;

export async function detectNode(project: Project): Promise<Found | null> {
  if (!project.has("package.json")) return null;
  const manifest = parseManifest(await project.read("package.json"));
  const stack = managerOf(project, manifest);
  // Corepack fetches the version that the manifest asks for, and stands in where pnpm is not installed.
  const program = stack === "pnpm" || (stack === "yarn" && manifest.packageManager) ? `corepack ${stack}` : stack;
  // Scripts call the manager by its bare name, so it goes on the sandbox's PATH.
  const shim =
    program === stack ? "" : `mkdir -p ~/.local/bin && corepack enable --install-directory ~/.local/bin ${stack} && `;
  const script = (...names: string[]): string | undefined => {
    const name = names.find((name) => manifest.scripts[name]?.trim() && !PLACEHOLDER_TEST.test(manifest.scripts[name]));
    return name && (name === "test" ? `${program} test` : `${program} run ${name}`);
  };
  return {
    stack,
    commands: {
      setup:
        stack === "npm"
          ? npmInstall(project, manifest)
          : `${shim}${program} install${unfrozen(stack, project, manifest)}`,
      build: script("build"),
      lint: script("lint"),
      typecheck: script("typecheck", "type-check", "check-types"),
      test: script("test"),
    },
  };
}

function parseManifest(text: string): Manifest {
  try {
    return manifestSchema.parse(JSON.parse(text));
  } catch {
    // The package manager will say what is wrong with it better than we can.
    return manifestSchema.parse({ scripts: { test: "unreadable" } });
  }
}

function managerOf({ has }: Project, { packageManager }: Manifest): Manager {
  const named = (["npm", "pnpm", "yarn"] as const).find((name) => packageManager.startsWith(`${name}@`));
  return named ?? (has("pnpm-lock.yaml") ? "pnpm" : has("yarn.lock") ? "yarn" : "npm");
}

/** Not `npm ci`: set-up must also bring the lock file up to date after a developer has changed the manifest. */
function npmInstall({ has }: Project, manifest: Manifest): string | undefined {
  const { dependencies, devDependencies, optionalDependencies, peerDependencies, workspaces } = manifest;
  const wanted = Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies, ...peerDependencies });
  const isLocked = has("package-lock.json") || has("npm-shrinkwrap.json");
  if (wanted.length === 0 && !workspaces && !isLocked) return undefined;
  return `npm install --no-audit --no-fund${isLocked ? "" : " --no-package-lock"}`;
}

/** Pnpm and Yarn 2 freeze the lock file when CI is set. */
function unfrozen(manager: Manager, { has }: Project, { packageManager }: Manifest): string {
  if (manager === "pnpm") return " --no-frozen-lockfile";
  return has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(packageManager) ? " --no-immutable" : "";
}
