import type { Found, Project } from "./project.ts";

export async function detectGo({ has }: Project): Promise<Found | null> {
  if (!has("go.mod")) return null;
  // Listing with -mod=mod also records, in go.sum, what a changed go.mod needs.
  const setup = has("go.work")
    ? "go mod download"
    : "go mod download && go list -mod=mod -e -deps -test ./... >/dev/null";
  return {
    stack: "go",
    commands: {
      setup: has("vendor/modules.txt") ? undefined : setup,
      build: "go build ./...",
      lint: "go vet ./...",
      test: "go test ./...",
    },
  };
}

export async function detectRust({ has }: Project): Promise<Found | null> {
  if (!has("Cargo.toml")) return null;
  return {
    stack: "rust",
    commands: {
      setup: "cargo fetch",
      build: "cargo build --offline --workspace --all-targets",
      lint: has("clippy.toml") || has(".clippy.toml") ? "cargo clippy --offline --workspace" : undefined,
      test: "cargo test --offline --workspace",
    },
  };
}

export async function detectMaven({ has }: Project): Promise<Found | null> {
  if (!has("pom.xml")) return null;
  const mvn = `${has("mvnw") ? "sh mvnw" : "mvn"} -B -ntp`;
  // Surefire fetches its provider only once it has a test to run, so set-up runs them. Code that does not compile
  // is for the build command to report, hence --fail-never.
  const setup = `${mvn} -q --fail-never dependency:go-offline; ${mvn} -q --fail-never test -Dmaven.test.failure.ignore`;
  return { stack: "maven", commands: { setup, build: `${mvn} -o test-compile`, test: `${mvn} -o test` } };
}

const RESOLVE_ALL =
  'allprojects { p -> p.tasks.register("sdlcResolve") { doLast { p.configurations.findAll { it.canBeResolved }.each { it.incoming.artifactView { lenient(true) }.files.files } } } }';

export async function detectGradle({ has }: Project): Promise<Found | null> {
  if (!["build.gradle", "build.gradle.kts", "settings.gradle", "settings.gradle.kts"].some(has)) return null;
  const gradle = `${has("gradlew") ? "bash gradlew" : "gradle"} --no-daemon`;
  const script = '"$HOME/resolve.gradle"';
  return {
    stack: "gradle",
    commands: {
      // Gradle has no task of its own that downloads every dependency.
      setup: `echo '${RESOLVE_ALL}' > ${script} && ${gradle} -Dorg.gradle.configuration-cache=false -I ${script} sdlcResolve`,
      build: `${gradle} --offline assemble`,
      test: `${gradle} --offline test`,
    },
  };
}

export async function detectMake({ has, read }: Project): Promise<Found | null> {
  const name = ["GNUmakefile", "makefile", "Makefile"].find(has);
  if (!name) return null;
  const found = (await read(name)).matchAll(/^([\w][\w ./-]*)::?(?![:=])(.*)((?:\r?\n\t.*)*)/gm);
  const rules = [...found].flatMap(([, names = "", needs = "", recipe = ""]) =>
    names.split(" ").map((target) => ({ target, needs: needs.split(/\s+/), recipe })),
  );
  const ruleOf = (...names: string[]) => names.flatMap((name) => rules.filter(({ target }) => target === name))[0];
  const target = (...names: string[]): string | undefined => {
    const rule = ruleOf(...names);
    // A recipe that makes its own target and then runs it would be up to date the second time, and pass.
    return rule && `make ${/^\t@?\.\/\$@/m.test(rule.recipe) ? "-B " : ""}${rule.target}`;
  };
  // A build that runs the tests would make every failing test look like code that does not compile.
  const runsTests = ruleOf("build", "all")?.needs.includes(ruleOf("test", "check")?.target ?? "test");
  return {
    stack: "make",
    commands: {
      setup: target("setup", "deps"),
      build: runsTests ? undefined : target("build", "all"),
      lint: target("lint"),
      typecheck: target("typecheck"),
      test: target("test", "check"),
    },
  };
}
