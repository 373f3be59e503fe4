import type { CommandName } from "../../../core/config/schema.ts";
import type { Declaration, Found, Project } from "../project.ts";

const MAKEFILES = ["GNUmakefile", "makefile", "Makefile"];
const TARGETS: Record<CommandName, string[]> = {
  setup: ["setup", "deps"],
  build: ["build", "all"],
  lint: ["lint"],
  typecheck: ["typecheck"],
  test: ["test", "check"],
};

export const make: Declaration = {
  stacks: ["make"],
  manifests: MAKEFILES,
  inputs: [],
  programs: ["make", "cc", "c++"],
  detect,
};

async function detect({ has, read }: Project): Promise<Found | null> {
  const name = MAKEFILES.find(has);
  if (!name) return null;
  const found = (await read(name)).matchAll(/^([\w][\w ./-]*)::?(?![:=])(.*)((?:\r?\n\t.*)*)/gm);
  const rules = [...found].flatMap(([, names = "", needs = "", recipe = ""]) =>
    names.split(" ").map((target) => ({ target, needs: needs.replace(/#.*/, "").split(/\s+/), recipe })),
  );
  const ruleOf = (command: CommandName) =>
    TARGETS[command].flatMap((name) => rules.filter(({ target }) => target === name))[0];
  const runsItself = ({ recipe }: { recipe: string }): boolean => /^\t@?\.\/\$@/m.test(recipe);
  const target = (command: CommandName): string | undefined => {
    const rule = ruleOf(command);
    // A recipe that makes its own target and then runs it would be up to date the second time, and pass.
    return rule && `make ${runsItself(rule) ? "-B " : ""}${rule.target}`;
  };
  const includes = (outer: CommandName, inner: CommandName): boolean =>
    ruleOf(outer)?.needs.includes(ruleOf(inner)?.target ?? inner) ?? false;
  const runInBuild = rules.filter((rule) => runsItself(rule) && ruleOf("build")?.needs.includes(rule.target));
  const runsTests = includes("build", "test") || runInBuild.length > 0;
  return {
    stack: "make",
    commands: {
      setup: target("setup"),
      // A build that runs the tests would make every failing test look like code that does not compile.
      build: runsTests ? undefined : target("build"),
      lint: target("lint"),
      typecheck: target("typecheck"),
      test:
        target("test") ??
        (runInBuild.length > 0 ? `make -B ${runInBuild.map((rule) => rule.target).join(" ")}` : undefined),
    },
    includes,
  };
}
