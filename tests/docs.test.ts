import { existsSync, readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, test } from "vitest";
import { COMMANDS } from "../src/core/commands.ts";
import { parseConfig } from "../src/core/config/parse.ts";
import { configSchema } from "../src/core/config/schema.ts";
import { ROOT } from "./support/installation.ts";

const read = (path: string) => readFileSync(join(ROOT, path), "utf8");

test("every command has an example", () => {
  expect(COMMANDS.filter((name) => !read("docs/commands.md").includes(`| \`/${name}`))).toEqual([]);
});

test("every setting is documented, and the example is valid", () => {
  const page = read("docs/settings.md");
  const { limits, gate } = configSchema.parse({});
  const nested = Object.entries({ limits, gate }).flatMap(([group, keys]) =>
    Object.keys(keys).map((key) => `${group}.${key}`),
  );
  expect([...Object.keys(configSchema.shape), ...nested].filter((key) => !page.includes(`\`${key}`))).toEqual([]);
  expect(parseConfig(Buffer.from(/```yaml\n(.*?)```/s.exec(page)?.[1] ?? "?")).problems).toEqual([]);
});

test("every link between pages leads somewhere, and the README lists every page", () => {
  const pages = readdirSync(join(ROOT, "docs")).flatMap((name) => (name.endsWith(".md") ? `docs/${name}` : []));
  const links = ["README.md", ...pages].flatMap((page) =>
    [...read(page).matchAll(/\]\((?!https?:|#)([^)#]+)/g)].map(([, target]) => join(dirname(page), target)),
  );
  expect(links.filter((link) => !existsSync(join(ROOT, link)))).toEqual([]);
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
