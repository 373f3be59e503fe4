import { z } from "zod";

const table = z.record(z.string(), z.unknown()).catch({});
const globs = z.array(z.string());
const manifestSchema = z.object({
  name: z.string().catch(""),
  scripts: z.record(z.string(), z.string().catch("")).catch({}),
  packageManager: z.string().catch(""),
  dependencies: table,
  devDependencies: table,
  optionalDependencies: table,
  peerDependencies: table,
  workspaces: z.union([globs, z.object({ packages: globs }).transform(({ packages }) => packages)]).catch([]),
});
export type Manifest = z.infer<typeof manifestSchema>;

const PLACEHOLDER_TEST = /no test specified/;

/** The names that each command goes by. */
const SCRIPT_NAMES = {
  build: ["build"],
  lint: ["lint"],
  typecheck: ["typecheck", "type-check", "check-types"],
  test: ["test", "test:unit", "test:ci"],
};

export function parseManifest(text: string): Manifest {
  try {
    return manifestSchema.parse(JSON.parse(text));
  } catch {
    // The package manager will say what is wrong with it better than we can.
    return manifestSchema.parse({ scripts: { test: "unreadable" } });
  }
}

export function scriptFor(command: keyof typeof SCRIPT_NAMES, { scripts }: Manifest): string | undefined {
  return SCRIPT_NAMES[command].find((name) => scripts[name]?.trim() && !PLACEHOLDER_TEST.test(scripts[name]));
}

export function dependenciesOf(manifest: Manifest): string[] {
  const { dependencies, devDependencies, optionalDependencies, peerDependencies } = manifest;
  return Object.keys({ ...dependencies, ...devDependencies, ...optionalDependencies, ...peerDependencies });
}
