import picomatch from "picomatch";
import { filesIn, folderOf } from "../folders.ts";
import type { Declaration, Found, Project, Suite } from "../project.ts";
import { quoted } from "../shell.ts";

const TEST_FILE = /^(test|spec)\/(.*\/)?((test|spec)[_-](?!helper)[^/]*|[^/]*_(test|spec))\.rb$/;
const HELPER = /^(test|spec)\/(.*\/)?\w*helper\.rb$/;
const TEST_FILES_SETTING = /\.(pattern|test_files)\s*=.*/g;
const FILES_SAMPLED = 30;
/** Loads the files that its first argument matches, and leaves the other arguments to Minitest or test-unit. */
const LOADER = `-e 'Dir[ARGV.shift].sort.each { |file| require "./#{file}" }'`;
/** Bundler's exit code for a registry that cannot be reached. */
const UNREACHABLE = 17;

export const ruby: Declaration = {
  stacks: ["ruby"],
  manifests: ["Gemfile", "*.gemspec", "Rakefile"],
  inputs: ["Gemfile.*", "*.gemfile", ".bundle/config", ".ruby-version"],
  programs: ["ruby", "bundle", "rspec", "rake"],
  detect,
  tests: { files: /\.rb$/, narrow },
  install(find) {
    const version = find(
      [".ruby-version", /^\s*(?:ruby-)?(\d\.\d+(?:\.\d+)?)/],
      [".tool-versions", /^ruby\s+(\d(?:\.\d+){0,2})/m],
      ["Gemfile", /^ruby\s+["'](?:~>\s*)?(\d\.\d+(?:\.\d+)?)/m],
      // A bound counts where the default would not meet it.
      ["Gemfile", /^ruby\s+["']>=\s*(3\.[4-9]|[4-9]\.\d)/m],
      ["*.gemspec", /^[^#\n]*\.required_ruby_version\s*=[^"'\n]*["'][>~][=>]\s*(3\.[4-9]|[4-9]\.\d)/m],
      ["*.gemspec", /^[^#\n]*\.required_ruby_version\s*=[^"'\n]*["']~>\s*(2\.\d|3\.\d(?=\.))/m],
    );
    // The runner's own Ruby has no Bundler. This action caches only when asked to.
    return [{ name: "Set up Ruby", uses: "ruby/setup-ruby@v1", with: { "ruby-version": version ?? "3.3" } }];
  },
};

async function detect(project: Project): Promise<Found | null> {
  const { files, has, read } = project;
  const gemspecs = files.filter((path) => /^[^/]+\.gemspec$/.test(path));
  const tests = files.filter((path) => TEST_FILE.test(path));
  const hasManifest = ["Gemfile", "Rakefile", ".rspec"].some(has) || gemspecs.length > 0;
  if (!hasManifest && (tests.length === 0 || has("Makefile"))) return null;
  const manifests = (await Promise.all(["Gemfile", ...gemspecs].map(read))).join("\n").replace(/^\s*#.*/gm, "");
  const sampled = [...files.filter((path) => HELPER.test(path)), ...tests].slice(0, FILES_SAMPLED);
  const sources = (await Promise.all(sampled.map(read))).join("\n");
  const rakefile = await read("Rakefile");
  const usesRspec =
    tests.some((path) => path.endsWith("_spec.rb")) &&
    (has(".rspec") || /\brspec\b/i.test(manifests + sources) || !/minitest|test[/-]unit/.test(manifests + sources));
  const exec = has("Gemfile") ? "bundle exec " : "";
  const isRails = has("bin/rails");
  const globs = usesRspec ? rspecGlobs(await read(".rspec")) : isRails ? [] : stringsOf(rakefile, TEST_FILES_SETTING);
  const members = tests.length > 0 ? membersOf(files, globs) : new Map<string, string[]>();
  const runner = usesRspec ? "rspec" : isRails ? "ruby bin/rails test -v" : loader(rakefile, tests, members);
  // With no gemspec, the code may need any gem of the Gemfile.
  const fallback = has("Gemfile.lock") || gemspecs.length === 0 ? "" : standIn(manifests, sources, usesRspec);
  const isNative = files.some((path) => /^ext\/.*extconf\.rb$/.test(path)) && /ExtensionTask|:compile/.test(rakefile);
  return {
    stack: "ruby",
    commands: {
      setup: has("Gemfile")
        ? `bundle check || { bundle config set --local path ~/.gems && bundle install; }${fallback}`
        : undefined,
      build: isNative ? `${exec}rake compile` : undefined,
      test: tests.length > 0 ? `${exec}${runner}` : undefined,
    },
    // A Gemfile may be there only for the docs or a release tool.
    isFallback: tests.length === 0 || !hasManifest,
    ...(members.size > 0 && { covers: (folder: string) => members.has(folder) }),
  };
}

/** Subfolders with a Rakefile and no gems of their own, whose tests the suite's `globs` name, and those tests. */
function membersOf(files: readonly string[], globs: string[]): Map<string, string[]> {
  const members = new Map<string, string[]>();
  for (const folder of files.filter((path) => path.endsWith("/Rakefile")).map(folderOf)) {
    const own = filesIn(folder, files);
    const tests = own.filter((path) => TEST_FILE.test(path));
    const isNamed = tests.length > 0 && tests.every((path) => picomatch.isMatch(`${folder}/${path}`, globs));
    if (isNamed && !own.some((path) => /^(Gemfile|[^/]+\.gemspec)$/.test(path))) members.set(folder, tests);
  }
  return members;
}

/** What `.rspec` reaches outside `spec`. RSpec keeps a pattern that starts with `**` to its default path. */
function rspecGlobs(options: string): string[] {
  const pattern = /(?:^|\s)(?:--pattern|-P)[ =]+["']?([^\s"']+)/.exec(options)?.[1] ?? "**/*_spec.rb";
  const startsAtRoot = /--default[-_]path[ =]+["']?\.\/?(["'\s]|$)/.test(options);
  return startsAtRoot || !pattern.startsWith("**") ? (pattern.match(/(\{[^}]*\}|[^,])+/g) ?? []) : [];
}

/** The paths and flags in quotes on the lines that make a setting. */
function stringsOf(rakefile: string, setting: RegExp): string[] {
  return [...rakefile.matchAll(setting)].flatMap(([line]) => line.match(/(?<=["'])[\w./*{},-]+(?=["'])/g) ?? []);
}

/** What Rake's test task would run. The Rakefile itself often needs gems that no test does. */
function loader(rakefile: string, tests: readonly string[], members: ReadonlyMap<string, string[]>): string {
  const strings = (setting: RegExp): string[] => stringsOf(rakefile, setting);
  const inMembers = (pathsFor: (tests: readonly string[]) => string[]): string[] =>
    [...members].flatMap(([folder, own]) => pathsFor(own).map((path) => `${folder}/${path}`));
  const loadPath = (paths: readonly string[]): string[] => ["lib", ...paths.map((path) => path.split("/")[0] ?? "")];
  const shapes = (paths: readonly string[]): string[] =>
    paths.map((path) => path.replace(/\/(.*\/)?(?:[^/]*(_test|_spec)|(test[_-]|spec[_-])[^/]*)\.rb$/, "/**/$3*$2.rb"));
  const listed = strings(/\.libs\b.*/g).filter((path) => !/[*{,]/.test(path));
  const libraries = [...new Set([...loadPath(tests), ...listed, ...inMembers(loadPath)])];
  const preloaded = strings(/\.ruby_opts\b.*/g).filter((flag) => /^-r[\w./-]+$/.test(flag));
  const named = strings(TEST_FILES_SETTING).filter((glob) => /^(test|spec)\/.*\*.*\.rb$/.test(glob));
  const own = named.length > 0 && tests.some((path) => picomatch.isMatch(path, named)) ? named : shapes(tests);
  const globs = [...new Set([...own, ...inMembers(shapes)])];
  const glob = globs.length > 1 ? `{${globs}}` : globs.join();
  const includes = libraries.map((path) => `-I${quoted([path])}`);
  return ["ruby", ...includes, ...preloaded, LOADER, quoted([glob]), "-v"].join(" ");
}

/** Without the registry, the machine's gems serve if they include all that the code depends on and the tests load. */
function standIn(manifests: string, sources: string, usesRspec: boolean): string {
  const declared = manifests.matchAll(
    /(?:^\s*gem|\.add_(\w*)dependency)[\s(]+["']([\w.-]+)["']((?:\s*,\s*["'][\w\s.<>=~!]+["'])*)/gm,
  );
  const isLoaded = (name: string): boolean =>
    /^(minitest|test-unit)$/.test(name) ||
    (usesRspec && name === "rspec") ||
    // One that is indented is under a condition or a `rescue`, and so optional.
    new RegExp(String.raw`^require[\s(]+["']${name.replace(/[-_.]/g, ".")}\b`, "m").test(sources);
  const needed = new Map<string, string>();
  for (const [, kind, name = "", versions = ""] of declared) {
    const isRuntime = kind !== undefined && kind !== "development_";
    if (isRuntime || isLoaded(name))
      needed.set(name, `gem "${name}"${versions.replaceAll("'", '"').replace(/\s+/g, " ")}`);
  }
  // The runner may come through another gem, or with Ruby itself.
  const runner = usesRspec ? "rspec" : /["']test\/unit/.test(sources) ? "test-unit" : "minitest";
  if (!needed.has(runner)) needed.set(runner, `gem "${runner}"`);
  const steps = [
    `[ $? = ${UNREACHABLE} ]`,
    `echo '${[...needed.values()].join("; ")}' > .bundle/Gemfile`,
    "bundle config unset --local path",
    // Only once it serves, or the next try would never reach the registry.
    "BUNDLE_GEMFILE=.bundle/Gemfile bundle check",
    "bundle config set --local gemfile .bundle/Gemfile",
  ];
  return ` || { ${steps.join(" && ")}; }`;
}

function narrow(tests: string[], { suite }: Suite): string[] {
  if (/\b(rspec|rails test( -v)?)$/.test(suite)) return [`${suite} ${quoted(tests)}`];
  const exec = suite.includes("bundle exec") ? "bundle exec " : "";
  const own = suite.includes(LOADER) && suite.slice(0, suite.indexOf(LOADER));
  if (own) return [tests.map((path) => `${own}${quoted([path])} -v`).join(" && ")];
  const run = (path: string): string =>
    `${exec}${path.endsWith("_spec.rb") ? "rspec" : "ruby -Ilib -Itest"} ${quoted([path])}`;
  return [tests.map(run).join(" && ")];
}
