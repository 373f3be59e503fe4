import { posix } from "node:path";
import type { Declaration, Found, Project } from "../project.ts";
import { quoted } from "../shell.ts";

const [TOOLCHAIN, LANGUAGE] = [/^toolchain\s+go(\d[\d.]*\d)/m, /^go\s+(\d[\d.]*\d)/m];
/** An older `go` line names the language's version, long after anyone built with it. */
const OLDEST_MINOR = 18;

export const go: Declaration = {
  stacks: ["go"],
  manifests: ["go.mod", "go.work"],
  inputs: ["go.sum", "go.work.sum", "vendor/modules.txt", ".go-version"],
  programs: ["go"],
  detect,
  tests: { files: /\.go$/, narrow: (tests) => [`go test ${quoted(tests.map((path) => local(posix.dirname(path))))}`] },
  install(find) {
    const version = find(["go.work", TOOLCHAIN], ["go.work", LANGUAGE], ["go.mod", TOOLCHAIN], ["go.mod", LANGUAGE]);
    const wanted = version && Number(version.split(".")[1]) >= OLDEST_MINOR ? version : "stable";
    return [{ name: "Set up Go", uses: "actions/setup-go@v6", with: { "go-version": wanted, cache: false } }];
  },
};

async function detect({ has, read }: Project): Promise<Found | null> {
  const modules = modulesOf(await read("go.work")).filter((folder) => has(posix.join(folder, "go.mod")));
  const isWorkspace = modules.length > 0;
  if (!has("go.mod") && !isWorkspace) return null;
  // `./...` stops at the edge of a module.
  const all = isWorkspace ? quoted(modules.map((folder) => `${local(folder)}/...`)) : "./...";
  // Listing with -mod=mod also records, in go.sum, what a changed go.mod needs.
  const download = `go mod download${has("go.work") ? "" : " && go list -mod=mod -e -deps -test ./... >/dev/null"}`;
  // Go compiles and vets even its own library, which would take every job longer than the tests. No test runs here.
  const compile = `{ [ -e ~/.compiled ] || { go vet ${all}; go test -exec true ${all}; touch ~/.compiled; } >/dev/null 2>&1; }`;
  return {
    stack: "go",
    commands: {
      setup: has("vendor/modules.txt") ? compile : `${download} && ${compile}`,
      // A lone program would be written over the folder that it is named after.
      build: `go build ${isWorkspace ? "-o /dev/null " : ""}${all}`,
      lint: `go vet ${all}`,
      test: `go test ${all}`,
    },
    // Go refuses to work in a module that the workspace around it leaves out.
    covers: () => isWorkspace,
  };
}

function modulesOf(workspace: string): string[] {
  const uses = [...workspace.replace(/\/\/.*/g, "").matchAll(/^\s*use\s*(?:\(([^)]*)\)|(\S+))/gm)];
  const paths = uses.flatMap(([, many, one]) => (many ?? one ?? "").match(/[^\s"]+/g) ?? []);
  return paths.map((path) => posix.normalize(path).replace(/\/$/, ""));
}

function local(folder: string): string {
  return folder === "." ? folder : `./${folder}`;
}
