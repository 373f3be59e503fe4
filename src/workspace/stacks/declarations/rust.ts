import type { Declaration, Find, Found, Project, Step, Suite } from "../project.ts";

const WORKSPACE = /^\s*\[workspace[\].]/m;

export const rust: Declaration = {
  stacks: ["rust"],
  manifests: ["Cargo.toml"],
  inputs: ["Cargo.lock", ".cargo/config{,.toml}", "rust-toolchain{,.toml}"],
  programs: ["cargo", "rustc"],
  detect,
  tests: { files: /\.rs$/, narrow },
  install,
};

async function detect({ has, read }: Project): Promise<Found | null> {
  if (!has("Cargo.toml")) return null;
  const manifest = await read("Cargo.toml");
  const workspace = manifest.split(/^(?=\[)/m).find((table) => table.startsWith("[workspace]")) ?? "";
  const excluded = /^exclude\s*=\s*\[([^\]]*)/m.exec(workspace)?.[1]?.match(/(?<=["'])\w[\w./-]*\w/g) ?? [];
  return {
    stack: "rust",
    commands: {
      setup: "cargo fetch",
      // Not --all-targets: benches often need a nightly compiler.
      build: "cargo build --offline --workspace --tests",
      lint: has("clippy.toml") || has(".clippy.toml") ? "cargo clippy --offline --workspace" : undefined,
      test: "cargo test --offline --workspace --no-fail-fast",
    },
    covers: async (folder) =>
      WORKSPACE.test(manifest) &&
      !excluded.some((path) => `${folder}/`.startsWith(`${path}/`)) &&
      !WORKSPACE.test(await read(`${folder}/Cargo.toml`)),
  };
}

function narrow(tests: string[], { suite, features = [] }: Suite): (string | false)[] {
  const targets = new Set(tests.map((path) => /(?:^|\/)tests\/([\w-]+)\.rs$/.exec(path)?.[1]));
  const flags = targets.has(undefined) ? "--tests" : [...targets].map((name) => `--test ${name}`).join(" ");
  const turnedOn = features.length > 0 ? ` --features ${[...new Set(features)]}` : "";
  return [/^cargo test\b(?!.*( -- |[&|;]))/.test(suite) && `${suite} ${flags}${turnedOn}`];
}

/** The runner has stable Rust, and installs others with the minimal profile. */
function install(find: Find): Step[] {
  const setting = (pattern: RegExp) => find(["rust-toolchain", pattern], ["rust-toolchain.toml", pattern]);
  const list = (key: string): string[] => {
    const items = setting(new RegExp(String.raw`^\s*${key}\s*=\s*\[([^\]]*)\]`, "m")) ?? "";
    return items.replace(/#.*/g, "").match(/(?<=["'])\w[\w.-]*(?=["'])/g) ?? [];
  };
  const channel = setting(/^\s*channel\s*=\s*["'](\w[\w.-]*)["']/m) ?? find(["rust-toolchain", /^\s*(\w[\w.-]*)\s*$/]);
  const profile = setting(/^\s*profile\s*=\s*["'](default|complete)["']/m);
  const lints = channel && find(["clippy.toml", /(\S)/], [".clippy.toml", /(\S)/]) ? ["clippy"] : [];
  const flags = [
    ...(profile ? [`--profile ${profile}`] : []),
    ...[...new Set([...list("components"), ...lints])].map((name) => `--component ${name}`),
    ...list("targets").map((name) => `--target ${name}`),
  ];
  const run = ["rustup toolchain install", channel ?? "stable", "--no-self-update", ...flags].join(" ");
  return channel || flags.length > 0 ? [{ name: "Set up Rust", run }] : [];
}
