import { decodeText } from "../core/decode.ts";
import type { Stack } from "../workspace/stacks/index.ts";
import type { Project } from "./project.ts";
import type { Step } from "./workflow.ts";

/** The first group of the first pattern that its file matches. Patterns admit nothing but a version's characters. */
type Find = (...places: [file: string, pattern: RegExp][]) => string | undefined;

/**
 * Versions are read now, because the job's checkout holds only the action. Caches are off: what one job of
 * model-written code saved, the repository's own CI could restore.
 */
export function toolchainSteps({ stack, read }: Pick<Project, "stack" | "read">): Step[] {
  const text = (file: string): string => decodeText(read(file) ?? new Uint8Array());
  const find: Find = (...places) => places.map(([file, pattern]) => pattern.exec(text(file))?.[1]).find(Boolean);
  return stack ? STEPS[stack](find) : [];
}

function node(find: Find): Step[] {
  const pinned = /^\s*v?(\d[\d.]*|lts\/[\w*-]+|node)\s*(#.*)?$/m;
  const version = find(
    [".nvmrc", pinned],
    [".node-version", pinned],
    [".tool-versions", /^node(?:js)?\s+(\d[\d.]*)/m],
    ["package.json", /"(?:engines|volta)"\s*:\s*\{[^}]*"node"\s*:\s*"([\d\s.x*^~<>=|-]+)"/],
  );
  const options = { "node-version": version ?? "lts/*", "package-manager-cache": false };
  return [{ name: "Set up Node", uses: "actions/setup-node@v6", with: options }];
}

/** Node stopped shipping Corepack in version 25. */
function nodeWithCorepack(find: Find): Step[] {
  return [
    ...node(find),
    { name: "Set up Corepack", run: "command -v corepack || npm install --global --force corepack" },
  ];
}

function python(find: Find): Step[] {
  const version = find(
    [".python-version", /^\s*(\d[\d.]*)\s*$/m],
    [".tool-versions", /^python\s+(\d[\d.]*)/m],
    // The oldest version that the project supports is one that it must pass on.
    ["pyproject.toml", /^(?:requires-)?python\s*=\s*["'][^"']*?(?:>=|~=|==|\^|~)\s*(3\.\d+)/m],
  );
  return [{ name: "Set up Python", uses: "actions/setup-python@v6", with: { "python-version": version ?? "3.x" } }];
}

function go(find: Find): Step[] {
  const version = find(["go.mod", /^toolchain\s+go(\d[\d.]*\d)/m], ["go.mod", /^go\s+(\d[\d.]*\d)/m]);
  return [
    { name: "Set up Go", uses: "actions/setup-go@v6", with: { "go-version": version ?? "stable", cache: false } },
  ];
}

/** The runner has stable Rust. Any other must be installed first, since toolchains are read-only in the sandbox. */
function rust(find: Find): Step[] {
  const channel = /^\s*channel\s*=\s*["'](\w[\w.-]*)["']/m;
  const version = find(
    ["rust-toolchain", channel],
    ["rust-toolchain", /^\s*(\w[\w.-]*)\s*$/],
    ["rust-toolchain.toml", channel],
  );
  return version ? [{ name: "Set up Rust", run: `rustup toolchain install ${version} --no-self-update` }] : [];
}

function java(find: Find): Step[] {
  const gradle = /(?:JavaLanguageVersion\.of\(|jvmToolchain\(|JavaVersion\.VERSION_)\s*(?:1_)?(\d+)/;
  const version = find(
    [".java-version", /^\s*(?:[a-z]+(?:64)?-)?(?:1\.)?(\d+)/],
    [".tool-versions", /^java\s+(?:[a-z]+-)*(\d+)/m],
    ["pom.xml", /<(?:java\.version|maven\.compiler\.(?:release|source)|release)>\s*(?:1\.)?(\d+)/],
    ["build.gradle.kts", gradle],
    ["build.gradle", gradle],
  );
  const options = { distribution: "temurin", "java-version": version ?? "21" };
  return [{ name: "Set up Java", uses: "actions/setup-java@v5", with: options }];
}

const STEPS: Record<Stack, (find: Find) => Step[]> = {
  npm: node,
  pnpm: nodeWithCorepack,
  yarn: nodeWithCorepack,
  python,
  // The detected set-up command installs these two where they are missing.
  uv: python,
  poetry: python,
  go,
  rust,
  maven: java,
  gradle: java,
  make: () => [],
};
