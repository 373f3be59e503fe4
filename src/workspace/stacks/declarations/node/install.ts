import type { Find, Stack, Step } from "../../project.ts";

/** A range, so that npm picks the newest that this Node can run. */
const COREPACK = "npm install --global --force 'corepack@>=0.31'";

export function setUpNode(find: Find): Step {
  const pinned = /^\s*v?(\d[\d.]*|lts\/[\w*-]+|node)\s*(#.*)?$/m;
  const version = find(
    [".nvmrc", pinned],
    [".node-version", pinned],
    [".tool-versions", /^node(?:js)?\s+(\d[\d.]*)/m],
    ["package.json", /"(?:engines|volta)"\s*:\s*\{[^}]*"node"\s*:\s*"([\d\s.x*^~<>=|-]+)"/],
  );
  const options = { "node-version": version ?? "lts/*", "package-manager-cache": false };
  return { name: "Set up Node", uses: "actions/setup-node@v6", with: options };
}

export function install(find: Find, stack: Stack): Step[] {
  if (stack === "npm") return [setUpNode(find)];
  // Node 25 has no Corepack, and one before 0.31 does not know the registry's signing keys.
  if (stack !== "bun") return [setUpNode(find), { name: "Set up Corepack", run: COREPACK }];
  const version = find(
    ["package.json", /"packageManager"\s*:\s*"bun@(\d[\d.]*)/],
    [".bun-version", /^\s*v?(\d[\d.]*)/],
    [".tool-versions", /^bun\s+(\d[\d.]*)/m],
  );
  return [setUpNode(find), { name: "Set up Bun", run: `npm install --global bun@${version ?? "latest"}` }];
}
