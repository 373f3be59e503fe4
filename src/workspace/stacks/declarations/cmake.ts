import { posix } from "node:path";
import { folderOf } from "../folders.ts";
import type { Declaration, Found, Project, Suite } from "../project.ts";
import { quoted } from "../shell.ts";

const BUILD = ".sdlc-build";
const LISTS = /^((tests?|testing|unit_?tests?|src)\/CMakeLists\.txt|cmake\/[^/]+\.cmake)$/i;
const MAX_LISTS = 20;
const ENABLES_TESTS = /^\s*(enable_testing\s*\(|include\s*\(\s*CTest\s*\))/im;
const DOWNLOADS = /\b(FetchContent_Declare|CPMAddPackage)\s*\(/i;
const TEST_WORD = /^(unit)?test(s|ing)?$/;
const PLAIN_WORD = /^(build|enable|with|unit)$/;
/** Options that turn tests off, or add ones that need more than a compiler. */
const OTHER_WORD = /^(no|disable|skip|without|install|system|external|fuzz\w*|cuda|gpu|perf\w*|bench\w*|slow|long)$/;

export const cmake: Declaration = {
  stacks: ["cmake"],
  manifests: ["CMakeLists.txt"],
  inputs: ["*.cmake", "CMakePresets.json"],
  programs: ["cmake", "ctest", "make", "cc", "c++"],
  detect,
  tests: { files: /\.(c|cc|cpp|cxx)$/, narrow },
};

async function detect({ files, read }: Project): Promise<Found | null> {
  const top = await read("CMakeLists.txt");
  if (!/^\s*project\s*\(/im.test(top)) return null;
  const paths = ["CMakeLists.txt", ...files.filter((path) => LISTS.test(path)).slice(0, MAX_LISTS)];
  const texts = await Promise.all(paths.map(read));
  const enabling = paths.find((_, index) => ENABLES_TESTS.test(texts[index] ?? ""));
  // Without CTest, a Makefile beside it knows better how the project is built and tested.
  if (!enabling && files.includes("Makefile")) return null;
  const flags = ["BUILD_TESTING", ...testOptions(texts.join("\n"))].map((name) => `-D${name}=ON`).join(" ");
  const configure = `cmake -S . -B ${BUILD} ${flags}`;
  const build = `${configure} && cmake --build ${BUILD} -j "$(getconf _NPROCESSORS_ONLN)"`;
  const folder = posix.join(BUILD, enabling?.endsWith(".txt") ? folderOf(enabling) : "");
  const ctest = `ctest --test-dir ${folder} --output-on-failure --no-tests=error --output-junit junit.xml`;
  return {
    stack: "cmake",
    commands: {
      setup: texts.some((text) => DOWNLOADS.test(text)) ? configure : undefined,
      build,
      // CTest builds nothing, and would pass on the programs of an older build.
      test: enabling && `${build} && ${ctest}`,
    },
    isFallback: true,
    covers: () => true,
  };
}

/** The options that tests are behind, declared or only asked for. Of `X_TESTS` and `X_MODULE_TESTS`, the plainer. */
function testOptions(lists: string): string[] {
  const names = [...lists.matchAll(/^\s*(?:\w*option\s*\(|if\s*\((?=\s*\w+\s*\)))\s*(\w+)/gim)].map(
    ([, name = ""]) => name,
  );
  const options = [...new Set(names)].flatMap((name) => {
    const words = name
      .replace(/([a-z])([A-Z])/g, "$1_$2")
      .toLowerCase()
      .split("_");
    const others = words.filter((word) => !TEST_WORD.test(word) && !PLAIN_WORD.test(word));
    const isWanted = TEST_WORD.test(words.at(-1) ?? "") && !others.some((word) => OTHER_WORD.test(word));
    return isWanted && name !== "BUILD_TESTING" ? [{ name, length: others.length }] : [];
  });
  const shortest = Math.min(...options.map(({ length }) => length));
  return options.filter(({ length }) => length === shortest).map(({ name }) => name);
}

/** A test is often named after its file. Where none is, the command fails and the whole suite is tried. */
function narrow(tests: string[], { suite }: Suite): (string | false)[] {
  const names = tests.map((path) => posix.parse(path).name.replace(/[^\w-]/g, "."));
  return [
    /\bctest\b[^&|;]*--no-tests=error[^&|;]*$/.test(suite) && `${suite} -R ${quoted([`^(${names.join("|")})$`])}`,
  ];
}
