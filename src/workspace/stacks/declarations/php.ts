import { posix } from "node:path";
import { z } from "zod";
import type { Declaration, Found, Project, Suite } from "../project.ts";
import { isSimple, quoted, reportFile } from "../shell.ts";

const RUNNERS = [
  ["pestphp/pest", "pest"],
  ["phpunit/phpunit", "phpunit"],
  ["symfony/phpunit-bridge", "simple-phpunit"],
] as const;
const CALL = /^((?:[A-Z_]+=[\w.=-]* )*)(?:@?php )?(?:\S*\/)?(?:simple-)?(?:phpunit|pest)( .*)?$/;
const PLATFORM = /^(php(-64bit)?|(ext|lib)-.+|composer(-\w+)*)$/;
/** The runner, and tools that no test loads. */
const TOOL =
  /^(phpunit\/|symfony\/phpunit-bridge$|roave\/security)|phpstan|psalm|cs-fixer|code_?sniffer|coding-standard|rector|lint|coveralls|phpbench|infection/;
const BOUND = /([\^~]|[<>]=?)?\s*(\d+)(?:\.(\d+))?(?:\.(\d+))?/g;
const REPORT = reportFile("phpunit");
const FILES_SAMPLED = 30;
const COMPOSER = "composer --no-interaction";
/** Composer's own copy of PHPUnit loads the project's classes by itself. The machine's must be told to. */
const PRINT_RUNNER = String.raw`printf '#!/bin/sh\nexec php -d auto_prepend_file="%s/autoload.php" "%s" "$@"\n' "$(${COMPOSER} config --absolute vendor-dir)" "$(command -v phpunit)"`;
/** Composer's exit code for a lock file that lacks a package. */
const STALE_LOCK = 4;
const RUNNERS_PHP = "8.3";
/** The runner's, then the nearest newer one, then the nearest older one. */
const VERSIONS = [RUNNERS_PHP, ..."8.4 8.5 8.6 8.2 8.1 8.0 7.4 7.3 7.2 7.1 7.0 5.6".split(" ")];

const table = z.record(z.string(), z.string().catch("")).catch({});
const manifestSchema = z.object({
  name: z.string().catch(""),
  require: table,
  "require-dev": table,
  scripts: z.record(z.string(), z.union([z.string(), z.array(z.string())]).catch("")).catch({}),
  config: z.object({ "bin-dir": z.string().regex(/^\w[\w./-]*$/) }).catch({ "bin-dir": "vendor/bin" }),
});
type Manifest = z.infer<typeof manifestSchema>;

export const php: Declaration = {
  stacks: ["php"],
  manifests: ["composer.json", "phpunit{,.dist}.xml{,.dist}"],
  inputs: ["composer.lock", ".php-version"],
  programs: ["php", "composer", "phpunit"],
  detect,
  tests: { files: /\.php$/, narrow },
  install(find) {
    const pinned = find([".php-version", /^\s*(\d\.\d+)/], [".tool-versions", /^php\s+(\d\.\d+)/m]);
    const version = pinned ?? allowedVersion(find(["composer.json", /"php"\s*:\s*"([\d\s.*^~<>=|,]+)"/]) ?? "*");
    if (version === RUNNERS_PHP) return [];
    return [{ name: "Set up PHP", uses: "shivammathur/setup-php@v2", with: { "php-version": version } }];
  },
};

async function detect({ has, read, files, skipsSetup }: Project): Promise<Found | null> {
  const isConfigured = files.some((path) => /^phpunit(\.dist)?\.xml(\.dist)?$/.test(path));
  if (!has("composer.json") && !isConfigured) return null;
  const manifest = parseManifest(await read("composer.json"));
  const wanted = { ...manifest.require, ...manifest["require-dev"] };
  const [, runner] = RUNNERS.find(([name]) => name in wanted) ?? [];
  const bin = manifest.config["bin-dir"].replace(/\/$/, "");
  const script = [manifest.scripts.test ?? []].flat().filter(Boolean);
  const [, variables = "", flags = ""] =
    script
      .filter(isSimple)
      .map((step) => CALL.exec(step))
      .find(Boolean) ?? [];
  // PHPUnit looks for tests only where it is told to.
  const folder = ["tests", "test"].find((name) => files.some((path) => path.startsWith(`${name}/`)));
  const target = isConfigured || flags || !folder ? "" : ` ${folder}`;
  const program = !runner ? "phpunit" : skipsSetup ? `PATH="$PWD/${bin}:$PATH" ${runner}` : `${bin}/${runner}`;
  const own = `${variables}${program} --log-junit ${REPORT}${flags.replace(/ --coverage\S*( [^-]\S*)?/g, "")}${target}`;
  const hasTests = isConfigured || (runner && (folder || flags));

  const update = `${COMPOSER} update --no-progress`;
  const samples = files.filter((path) => /^tests?\/.*\.php$/.test(path)).slice(0, FILES_SAMPLED);
  const setup = has("composer.lock")
    ? `${COMPOSER} install --no-progress || { [ $? = ${STALE_LOCK} ] && ${update}; }`
    : `${update}${await standIn(manifest, runner && `${bin}/${runner}`, () => Promise.all(samples.map(read)))}`;
  // Symfony's bridge downloads PHPUnit when it first runs.
  const warmUp = runner === "simple-phpunit" ? ` && ${variables}${bin}/${runner} --version` : "";
  return {
    stack: "php",
    commands: {
      setup: has("composer.json") ? `${setup}${warmUp}` : undefined,
      test: hasTests ? own : script.length > 0 ? `${COMPOSER} run-script test` : undefined,
    },
    // The parts of a monorepo that is split for release are tested from its root.
    covers: async () => /"replace"\s*:/.test(await read("composer.json")),
  };
}

/** Composer installs nothing on a PHP that the constraint leaves out. Each version stands for its latest patch. */
function allowedVersion(constraint: string): string {
  const meets = (version: string, [, sign = "", major, minor, patch]: RegExpExecArray): boolean => {
    const order = Number(version) - Number(`${major}.${minor ?? 0}`);
    if (sign.startsWith(">")) return order >= 0;
    if (sign.startsWith("<")) return order < 0;
    const keepsMinor = sign === "~" ? patch !== undefined : sign !== "^" && minor !== undefined;
    return keepsMinor ? order === 0 : order >= 0 && version.startsWith(`${major}.`);
  };
  const ranges = constraint.split(/\|+/).map((range) => [...range.matchAll(BOUND)]);
  return VERSIONS.find((each) => ranges.some((bounds) => bounds.every((bound) => meets(each, bound)))) ?? RUNNERS_PHP;
}

function parseManifest(text: string): Manifest {
  try {
    return manifestSchema.parse(JSON.parse(text));
  } catch {
    // Composer will say what is wrong with it better than we can.
    return manifestSchema.parse({});
  }
}

/** Without the registry, the machine's PHPUnit serves a project that needs nothing else, if it allows that version. */
async function standIn(
  { name: own, require, "require-dev": development }: Manifest,
  runner: string | undefined,
  readTests: () => Promise<string[]>,
): Promise<string> {
  if (!Object.keys(require).every((name) => PLATFORM.test(name))) return "";
  const libraries = Object.keys(development).filter((name) => !TOOL.test(name) && !PLATFORM.test(name));
  const tests = libraries.length > 0 ? (await readTests()).join("\n").toLowerCase() : "";
  // A library shows by its namespace, unless that is the project's own too.
  const wordsOf = (name: string): string[] => name.toLowerCase().replaceAll("-", "").split("/");
  const words = libraries.flatMap(wordsOf).filter((word) => !wordsOf(own).includes(word));
  if (words.some((word) => ["\\", "::", ";"].some((end) => tests.includes(word + end)))) return "";
  const allowed = development["phpunit/phpunit"] ?? "*";
  const majors = /[>*]/.test(allowed.replaceAll(".*", "")) ? "[0-9]+" : allowed.match(/(?<![\d.])\d+/g)?.join("|");
  const machine = "$(phpunit --version | grep -oE '^PHPUnit [0-9.]+' || echo no PHPUnit)";
  // The constraint is the author's text, and goes between double quotes.
  const shown = allowed.replace(/[^\w .*^~<>=|,@-]/g, "");
  const refusal = `The registry cannot be reached, and the machine has ${machine}, but the project allows ${shown}.`;
  const steps = [
    `! ${COMPOSER} show --available phpunit/phpunit >/dev/null 2>&1`,
    `{ phpunit --version | grep -E '^PHPUnit (${majors})\\.' || { echo "${refusal}"; false; }; }`,
    `${COMPOSER} dump-autoload --dev`,
    ...(runner ? [`mkdir -p ${posix.dirname(runner)}`, `${PRINT_RUNNER} > ${runner}`, `chmod +x ${runner}`] : []),
  ];
  return ` || { ${steps.join(" && ")}; }`;
}

/** Before version 10, PHPUnit takes one path. Each run gets a report of its own. */
function narrow(tests: string[], { suite }: Suite): string[] {
  const runner = /phpunit|\bpest\b/.test(suite) ? suite.replace(/ tests?\/?$/, "") : `phpunit --log-junit ${REPORT}`;
  const run = (path: string, index: number): string =>
    `${index > 0 ? runner.replace(REPORT, reportFile(`phpunit-${index}`)) : runner} ${quoted([path])}`;
  return [tests.map(run).join(" && ")];
}
