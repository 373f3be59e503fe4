import { z } from "zod";
import type { Declaration, Found, Project, Suite } from "../project.ts";
import { forItsDownloads, isSimple, obtained, quoted, reportFile } from "../shell.ts";
import { setUpNode } from "./node/install.ts";

const MANIFESTS = ["deno.json", "deno.jsonc"];
const TEST_FILE = /(^|[/._])test\.[cm]?[jt]sx?$|(^|\/)__tests__\//;
const REPORT = `--junit-path=${reportFile("deno")}`;
/** Fetches what the tests import by address. */
const LOAD_TESTS = forItsDownloads("deno test --no-run --no-check", "error.*Import .* failed");

const task = z.union([z.string(), z.object({ command: z.string() }).transform(({ command }) => command)]).catch("");
const configSchema = z.object({
  tasks: z.record(z.string(), task).catch({}),
  lint: z.unknown().optional(),
  workspace: z.unknown().optional(),
});

export const deno: Declaration = {
  stacks: ["deno"],
  manifests: MANIFESTS,
  inputs: ["deno.lock", "import_map.json", "{,dev_,test_}deps.ts", ".dvmrc"],
  programs: ["deno"],
  detect,
  tests: { files: /\.[cm]?[jt]sx?$/, narrow },
  install(find) {
    const version = find([".dvmrc", /^\s*v?(2[\d.]*)/], [".tool-versions", /^deno\s+(2[\d.]*)/m]) ?? "2";
    return [setUpNode(find), { name: "Set up Deno", run: `npm install --global deno@${version}` }];
  },
};

async function detect({ has, read, files }: Project): Promise<Found | null> {
  const name = MANIFESTS.find(has);
  if (!name) return null;
  const { tasks, lint, workspace } = parseConfig(await read(name));
  const run = (...names: string[]) => names.filter((each) => tasks[each]).map((each) => `deno task ${each}`)[0];
  const takesReport = /^deno test\b(?!.*--junit-path)/.test(tasks.test ?? "") && isSimple(tasks.test ?? "");
  const plain = files.some((path) => TEST_FILE.test(path)) ? `deno test -A ${REPORT}` : undefined;
  return {
    stack: "deno",
    commands: {
      setup: `${obtained("deno", "2")} && deno install && ${LOAD_TESTS}`,
      lint: run("lint") ?? (lint ? "deno lint" : undefined),
      typecheck: run("typecheck"),
      test: takesReport ? `deno task test ${REPORT}` : (run("test") ?? plain),
    },
    // A package for npm often has a deno.json only to be published on JSR.
    isFallback: has("package.json"),
    covers: () => workspace !== undefined,
  };
}

function parseConfig(text: string): z.infer<typeof configSchema> {
  const without = (pattern: string, json: string): string =>
    json.replace(new RegExp(String.raw`("(?:\\.|[^"\\])*")|${pattern}`, "g"), "$1");
  try {
    return configSchema.parse(
      JSON.parse(without(String.raw`,(?=\s*[}\]])`, without(String.raw`//.*|/\*[^]*?\*/`, text))),
    );
  } catch {
    // Deno will say what is wrong with it better than we can.
    return { tasks: {} };
  }
}

/** A task may name folders of tests, so it is only the second choice, for tests that need its flags. */
function narrow(tests: string[], { suite }: Suite): (string | false)[] {
  const paths = quoted(tests);
  return [`deno test -A ${REPORT} ${paths}`, suite.endsWith(REPORT) && `${suite} ${paths}`];
}
