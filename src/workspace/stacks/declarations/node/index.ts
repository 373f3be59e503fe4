import type { Commands, Declaration, Found, Project } from "../../project.ts";
import { isSimple, obtained } from "../../shell.ts";
import { scriptsToRun, stepsOf } from "../../steps.ts";
import { install } from "./install.ts";
import { dependenciesOf, type Manifest, parseManifest, scriptFor } from "./manifest.ts";
import { BUN_REPORT, narrow } from "./narrow.ts";
import { inEachMember, memberFolders, readMembers } from "./workspace.ts";

type Manager = "npm" | "pnpm" | "yarn" | "bun";

const SIGNS: [Manager, string[]][] = [
  ["pnpm", ["pnpm-lock.yaml"]],
  ["yarn", ["yarn.lock"]],
  ["npm", ["package-lock.json", "npm-shrinkwrap.json"]],
  ["bun", ["bun.lock", "bun.lockb", "bunfig.toml"]],
  ["pnpm", ["pnpm-workspace.yaml"]],
];
const BUN_TEST_FILE = /[._](test|spec)\.[cm]?[jt]sx?$/;
const SCRIPTS = ["build", "lint", "typecheck", "test"] as const;

export const node: Declaration = {
  stacks: ["npm", "pnpm", "yarn", "bun"],
  manifests: ["package.json"],
  inputs: [
    ...SIGNS.flatMap(([, files]) => files),
    ...[".npmrc", ".yarnrc{,.yml}", ".yarn/{releases,plugins,patches}/**", ".pnpmfile.{c,m}js", "patches/*.patch"],
    ...[".nvmrc", ".node-version", ".bun-version"],
  ],
  programs: ["node", "npm", "npx", "corepack", "pnpm", "yarn", "bun"],
  detect,
  tests: { files: /\.[cm]?[jt]sx?$/, narrow },
  install,
};

async function detect(project: Project): Promise<Found | null> {
  if (!project.has("package.json")) return null;
  const text = await project.read("package.json");
  const manifest = parseManifest(text);
  const stack = managerOf(project, manifest);
  // Corepack fetches the version that the manifest asks for, but only set-up has the network.
  const isFetched = stack === "pnpm" || (stack === "yarn" && (!project.skipsSetup || manifest.packageManager));
  const program = isFetched ? `corepack ${stack}` : stack;
  const call = (command: (typeof SCRIPTS)[number], own: Manifest): string | undefined => {
    const name = scriptFor(command, own);
    if (!name) return undefined;
    const body = own.scripts[name] ?? "";
    const report = stack === "bun" && /^bun test\b(?!.*--reporter)/.test(body) && isSimple(body) ? BUN_REPORT : "";
    return name === "test" && stack !== "bun" ? `${program} test` : `${program} run ${name}${report}`;
  };

  const folders = await memberFolders(project, manifest);
  // A root that runs no tests leaves its members to run their own scripts.
  const members = scriptFor("test", manifest) ? [] : await readMembers(project, folders);
  const commands: Commands = { setup: setupOf(stack, project, manifest) };
  for (const name of SCRIPTS) {
    const runs = members.map(({ folder, manifest }) => ({ folder, command: call(name, manifest) ?? "" }));
    commands[name] = call(name, manifest) ?? inEachMember(runs.filter(({ command }) => command));
  }
  if (stack === "bun" && project.files.some((path) => BUN_TEST_FILE.test(path)))
    commands.test ??= `bun test${BUN_REPORT}`;

  const scripts = scriptsToRun(text, project.has);
  const steps = (command = ""): string[] => stepsOf(command.replace(BUN_REPORT, ""), scripts);
  return {
    stack,
    commands,
    covers: (folder) => folders.includes(folder),
    includes: (outer, inner) => steps(commands[inner]).every((step) => steps(commands[outer]).includes(step)),
  };
}

function managerOf({ has }: Project, manifest: Manifest): Manager {
  const named = SIGNS.find(([name]) => manifest.packageManager.startsWith(`${name}@`));
  if (!named && stepsOf("npm test", manifest.scripts).some((step) => /^bun test\b/.test(step))) return "bun";
  return (named ?? SIGNS.find(([, files]) => files.some(has)))?.[0] ?? "npm";
}

/** Never frozen: set-up must also bring the lock file up to date after a developer has changed the manifest. */
function setupOf(manager: Manager, { has }: Project, manifest: Manifest): string | undefined {
  const { packageManager, workspaces } = manifest;
  if (manager === "bun") return `${obtained("bun", /^bun@(\d[\d.]*)/.exec(packageManager)?.[1])} && bun install`;
  if (manager === "npm") {
    const isLocked = has("package-lock.json") || has("npm-shrinkwrap.json");
    if (dependenciesOf(manifest).length + workspaces.length === 0 && !isLocked) return undefined;
    return `npm install --no-audit --no-fund${isLocked ? "" : " --no-package-lock"}`;
  }
  // Pnpm and Yarn 2 freeze the lock file when CI is set.
  const isBerry = has(".yarnrc.yml") || /^yarn@(?!1\.)/.test(packageManager);
  const unfrozen = manager === "pnpm" ? " --no-frozen-lockfile" : isBerry ? " --no-immutable" : "";
  // Scripts call the manager by its bare name, so it goes on the sandbox's PATH.
  const shim = `mkdir -p ~/.local/bin && corepack enable --install-directory ~/.local/bin ${manager}`;
  return `${shim} && corepack ${manager} install${unfrozen}`;
}
