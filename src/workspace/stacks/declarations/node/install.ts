import type { Find, Stack, Step } from "../../project.ts";

/** A range, so that npm picks the newest that this Node can run. */
const COREPACK = "npm install --global --force 'corepack@>=0.31'";
/** Corepack 0.31 needs Node 18. These bring an older one, which checks no signatures. */
const KEEPS_ITS_COREPACK = /^([\^~]?1[4-7](\.[\dx*]+)*|lts\/(fermium|gallium))$/i;

export function setUpNode(find: Find): Step {
  const pinned = /^\s*v?(\d[\d.]*|lts\/[\w*-]+|node)\s*(#.*)?$/m;
  const version = find(
    [".nvmrc", pinned],
    [".node-version", pinned],
    [".tool-versions", /^node(?:js)?\s+(\d[\d.]*)/m],
    ["package.json", /"volta"\s*:\s*\{[^}]*"node"\s*:\s*"(\d[\d.]*)"/],
    ["package.json", /"engines"\s*:\s*\{[^}]*"node"\s*:\s*"([\d\s.x*^~<>=|-]+)"/],
  );
  const options = { "node-version": version ?? "lts/*", "package-manager-cache": false };
  return { name: "Set up Node", uses: "actions/setup-node@v6", with: options };
}

export function install(find: Find, stack: Stack): Step[] {
  const node = setUpNode(find);
  if (stack === "npm" || (stack !== "bun" && KEEPS_ITS_COREPACK.test(`${node.with?.["node-version"]}`))) return [node];
  // Node 25 has no Corepack, and one before 0.31 does not know the registry's signing keys.
  if (stack !== "bun") return [node, { name: "Set up Corepack", run: COREPACK }];
  const version = find(
    ["package.json", /"packageManager"\s*:\s*"bun@(\d[\d.]*)/],
    [".bun-version", /^\s*v?(\d[\d.]*)/],
    [".tool-versions", /^bun\s+(\d[\d.]*)/m],
  );
  return [node, { name: "Set up Bun", run: `npm install --global bun@${version ?? "latest"}` }];
}
