import { existsSync, globSync, readFileSync } from "node:fs";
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

const anchorsOf = (path: string) =>
  [...read(path).matchAll(/^#+ (.*)/gm)].map(([, title]) =>
    title
      .toLowerCase()
      .replace(/[^\w -]/g, "")
      .replaceAll(" ", "-"),
  );

test("every link between pages leads to a page and a heading, and the README lists every page", () => {
  const pages = globSync("docs/**/*.md", { cwd: ROOT });
  const broken = ["README.md", "CONTRIBUTING.md", ...pages].flatMap((page) => {
    const prose = read(page).replace(/```.*?```|`!\[.*?`/gs, "");
    return [...prose.matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)].flatMap(([link, file, anchor]) => {
      const target = file ? join(dirname(page), file) : page;
      return existsSync(join(ROOT, target)) && (!anchor || anchorsOf(target).includes(anchor)) ? [] : page + link;
    });
  });
  expect(broken).toEqual([]);
  expect(pages.filter((page) => !read("README.md").includes(`(${page})`))).toEqual([]);
});
