import { posix } from "node:path";
import type { Declaration, Find, Found, Project, Suite } from "../project.ts";
import { forItsDownloads, quoted } from "../shell.ts";

const GRADLE_FILES = ["build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"];
const RESOLVE_ALL =
  'allprojects { p -> p.tasks.register("sdlcResolve") { doLast { p.configurations.findAll { it.canBeResolved }.each { it.incoming.artifactView { lenient(true) }.files.files } } } }';
const USUAL_JAVA = 21;
/** For a version of Gradle and those after it, the newest Java to run them with. */
const JAVA_FOR_GRADLE = [
  ["9.1", Infinity],
  ["8.14", 24],
  ["8.10", 23],
  ["8.8", 22],
  ["8.5", 21],
  ["7.3", 17],
  ["5.0", 11],
  ["0", 8],
] as const;

export const jvm: Declaration = {
  stacks: ["maven", "gradle"],
  manifests: ["pom.xml", ...GRADLE_FILES],
  inputs: [
    ".mvn/**",
    "mvnw",
    "gradlew",
    "gradle/**",
    "*.gradle{,.kts}",
    "gradle.{properties,lockfile}",
    ".java-version",
  ],
  programs: ["java", "mvn", "gradle"],
  detect: async (project) => (await maven(project)) ?? gradle(project),
  tests: { files: /\.(java|kt|scala|groovy)$/, narrow },
  install(find, stack) {
    const pinned = find(
      [".java-version", /^\s*(?:[a-z]+(?:64)?-)?(?:1\.)?(\d+)/],
      [".tool-versions", /^java\s+(?:[a-z]+-)*(\d+)/m],
    );
    const wanted = Number(pinned ?? (stack === "gradle" ? gradleRuntime(find) : mavenRuntime(find)));
    // Below 17, Temurin has only these.
    const version = [8, 11, 17].find((each) => each >= wanted) ?? wanted;
    const options = { distribution: "temurin", "java-version": `${version}` };
    return [{ name: "Set up Java", uses: "actions/setup-java@v5", with: options }];
  },
};

async function maven({ has, read }: Project): Promise<Found | null> {
  if (!has("pom.xml")) return null;
  const mvn = `${has("mvnw") ? "sh mvnw" : "mvn"} -B -ntp`;
  // Surefire fetches its provider only once it has a test to run, so set-up runs them.
  const tests = forItsDownloads(`${mvn} -q test -Dmaven.test.failure.ignore`, "ERROR.*Could not transfer");
  // This also asks for plugins that no test needs, and for modules that are not built yet.
  const setup = `${mvn} -q --fail-never dependency:go-offline; ${tests}`;
  return {
    stack: "maven",
    commands: { setup, build: `${mvn} -o test-compile`, test: `${mvn} -o test` },
    covers: async () => (await read("pom.xml")).includes("<module>"),
  };
}

function gradle({ has }: Project): Found | null {
  if (!GRADLE_FILES.some(has)) return null;
  const program = `${has("gradlew") ? "bash gradlew" : "gradle"} --no-daemon`;
  const script = '"$HOME/resolve.gradle"';
  return {
    stack: "gradle",
    commands: {
      // Gradle has no task of its own that downloads every dependency.
      setup: `echo '${RESOLVE_ALL}' > ${script} && ${program} -Dorg.gradle.configuration-cache=false -I ${script} sdlcResolve`,
      build: `${program} --offline assemble`,
      // A test task that is up to date runs nothing, and writes no report.
      test: `${program} --offline --continue cleanTest test`,
    },
    covers: (folder) => !has(`${folder}/gradlew`),
  };
}

function narrow(tests: string[], { suite }: Suite): (string | false)[] {
  const classes = tests.map(classOf);
  return [
    /\bmvnw?\b/.test(suite) && `${suite} -Dsurefire.failIfNoSpecifiedTests=false -Dtest=${quoted([classes.join()])}`,
    /\bgradlew?\b.* test$/.test(suite) && inEachModule(tests, suite),
    /\bgradlew?\b/.test(suite) && `${suite} ${filtersFor(tests)}`,
  ];
}

/** Gradle fails a module in which a filter matches nothing, so each gets only its own tests. */
function inEachModule(tests: string[], suite: string): string {
  const moduleOf = (path: string): string => /^(?!src\/)(.+?)\/src\//.exec(path)?.[1] ?? "";
  const runs = [...new Set(tests.map(moduleOf))].map((folder) => {
    const filters = filtersFor(tests.filter((path) => moduleOf(path) === folder));
    return folder ? `${suite} ${filters} -p ${quoted([folder])}` : `${suite.replace(/test$/, ":test")} ${filters}`;
  });
  return runs.join(" && ");
}

function filtersFor(tests: string[]): string {
  return tests.map((path) => `--tests ${quoted([classOf(path)])}`).join(" ");
}

function classOf(path: string): string {
  return posix.parse(path).name;
}

/** Maven compiles with the Java that runs it, and Maven 4 needs 17. */
function mavenRuntime(find: Find): number {
  const level = find(["pom.xml", /<(?:java\.version|maven\.compiler\.(?:release|source)|release)>\s*(?:1\.)?(\d+)/]);
  const wrapper = find([".mvn/wrapper/maven-wrapper.properties", /apache-maven-(\d+)/]);
  return Math.max(Number(level ?? USUAL_JAVA), Number(wrapper) >= 4 ? 17 : 0);
}

/** A source level is no runtime: Gradle 9 needs Java 17, and finds the runner's older ones by itself to compile with. */
function gradleRuntime(find: Find): number {
  const inBuild = (pattern: RegExp) => Number(find(["build.gradle.kts", pattern], ["build.gradle", pattern]) ?? 0);
  const toolchain = inBuild(/(?:JavaLanguageVersion\.of|jvmToolchain)\(\s*(\d+)/);
  const wrapper = find(["gradle/wrapper/gradle-wrapper.properties", /gradle-(\d+\.\d+)/]) ?? "9.1";
  const [, newest = USUAL_JAVA] =
    JAVA_FOR_GRADLE.find(([since]) => wrapper.localeCompare(since, "en", { numeric: true }) >= 0) ?? [];
  const usual = Math.min(newest, USUAL_JAVA);
  if (toolchain > 0) return toolchain >= 17 && toolchain <= newest ? toolchain : usual;
  return Math.max(usual, inBuild(/JavaVersion\.VERSION_(?:1_)?(\d+)/));
}
