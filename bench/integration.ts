// Measures the integration check on real history: node bench/integration.ts [--clean] <commits> <git directory>...
// It only reads the repositories. Faults are planted by regular expressions, which share no code with the check.
import { posix } from "node:path";
import { parseArgs } from "node:util";
import { createGit, type Git, splitRecords } from "../src/git/run.ts";
import { findMisfits } from "../src/proof/inspect/integration/index.ts";
import type { ChangeView } from "../src/workspace/checkout/change.ts";
import type { Snapshot } from "../src/workspace/checkout/snapshot.ts";
import { snapshotOf } from "../src/workspace/checkout/snapshot.ts";

type Searchable = Required<Snapshot>;

interface Plant {
  /** New text by path; null deletes the file. */
  edits?: Record<string, string | null>;
  planned?: string[];
  /** The fault counts as found when a report that the clean run lacked has this in its title. */
  expected: string;
}

/** Plants a fault in or through a file that the commit changed, if that file offers a place for one. */
type Planter = (path: string, text: string, head: Searchable) => Promise<Plant | null> | Plant | null;

const SCRIPT = /\.[cm]?[jt]sx?$/;
const PAGE = /\.html$/;
const MARK = "zqx";
const RELATIVE_IMPORT = /^((?:import|export|\})[^\n"']* from ["'])(\.\.?\/[\w./-]*\w)(?=["'])/m;
const LOCAL_LINK = /^(\s*<(?:script[^>]* src|link[^>]* href)=")([\w./-]+\.(?:js|css))(?=")/m;
const ID_LOOKUP = /(document\.(?:getElementById\(["']|querySelector\(["']#))([\w-]+)(?=["'])/;

/** `pattern` captures what comes before a name, then the name, which gets a prefix on its last segment. */
function misspell(files: RegExp, pattern: RegExp): Planter {
  return (path, text) => {
    const name = files.test(path) ? pattern.exec(text)?.[2] : undefined;
    if (!name) return null;
    const wrong = name.replace(/[^/]*$/, (last) => MARK + last);
    return { edits: { [path]: text.replace(pattern, (_, before) => before + wrong) }, expected: MARK };
  };
}

function deleteTarget(files: RegExp, pattern: RegExp): Planter {
  return (path, text, head) => {
    const name = files.test(path) ? pattern.exec(text)?.[2] : undefined;
    if (!name) return null;
    const stem = posix.join(posix.dirname(path), name);
    const target = ["", ".ts", ".tsx", ".js", ".jsx"]
      .map((end) => stem + end)
      .find((file) => head.files.includes(file));
    return target ? { edits: { [target]: null }, expected: name } : null;
  };
}

const PLANTERS: Record<string, Planter> = {
  "import misspelt": misspell(SCRIPT, RELATIVE_IMPORT),
  "imported file deleted": deleteTarget(SCRIPT, RELATIVE_IMPORT),
  "package undeclared": (path, text) =>
    SCRIPT.test(path) && /^import /m.test(text)
      ? { edits: { [path]: `${text}\nimport "${MARK}-pad";\n` }, expected: MARK }
      : null,
  "imported name misspelt": misspell(SCRIPT, /^(import (?:type )?\{\s*)(?!type )(\w+)(?=[^}]*\} from ["']\.)/m),
  "export removed": async (path, text, head) => {
    if (!SCRIPT.test(path)) return null;
    for (const [line, name = ""] of [...text.matchAll(/^export (?:const|function|class) (\w+)/gm)].slice(0, 5)) {
      const imported = new RegExp(
        `^import \\{[^}]*\\b${name}\\b[^}]*\\} from ["']\\.[^"']*/${posix.parse(path).name}(\\.\\w+)?["']`,
        "m",
      );
      for (const user of (await head.search(name)).filter((file) => SCRIPT.test(file))) {
        if (!imported.test((await head.read(user)) ?? "")) continue;
        return {
          edits: { [path]: text.replaceAll(new RegExp(`^${line}\\b`, "gm"), line.slice("export ".length)) },
          expected: name,
        };
      }
    }
    return null;
  },
  "link misspelt": misspell(PAGE, LOCAL_LINK),
  "linked file deleted": deleteTarget(PAGE, LOCAL_LINK),
  "id misspelt in script": misspell(/\.(html|[jt]sx?)$/, ID_LOOKUP),
  "id removed from page": async (path, text, head) => {
    const script = PAGE.test(path) ? /<script[^>]* src="([\w./-]+)"/.exec(text)?.[1] : undefined;
    const id = script && ID_LOOKUP.exec((await head.read(posix.join(posix.dirname(path), script))) ?? "")?.[2];
    return id && text.includes(` id="${id}"`)
      ? { edits: { [path]: text.replaceAll(` id="${id}"`, "") }, expected: id }
      : null;
  },
  "selector misspelt": misspell(/\.(html|[jt]sx?)$/, /(document\.querySelector(?:All)?\(["']\.)([\w-]+)(?=["'])/),
  "class misspelt": misspell(/\.(html|[jt]sx)$/, /(<\w+ class(?:Name)?=")([\w-]+)/),
  "class's rules removed": async (path, text, head) => {
    const page = path.endsWith(".css") ? await head.read(posix.join(posix.dirname(path), "index.html")) : null;
    if (!page?.includes(posix.basename(path))) return null;
    const name = [...text.matchAll(/^\.([\w-]+) \{/gm)].find(([, name]) => page.includes(`class="${name}"`))?.[1];
    return name
      ? { edits: { [path]: text.replace(new RegExp(`\\.${name}(?![\\w-])`, "g"), `.${MARK}`) }, expected: name }
      : null;
  },
  "planned file missing": (path) => ({ planned: [`${path}.${MARK}`], expected: MARK }),
};

function remembered<T>(compute: (key: string) => Promise<T>): (key: string) => Promise<T> {
  const results = new Map<string, Promise<T>>();
  return (key) => {
    const result = results.get(key) ?? compute(key);
    results.set(key, result);
    return result;
  };
}

function edited(head: Searchable, edits: Record<string, string | null>): Searchable {
  return {
    files: head.files.filter((path) => edits[path] !== null),
    read: async (path) => (path in edits ? (edits[path] ?? null) : head.read(path)),
    search: async (text) => [
      ...(await head.search(text)).filter((path) => !(path in edits)),
      ...Object.keys(edits).filter((path) => edits[path]?.includes(text)),
    ],
  };
}

async function firstPlant(
  planter: Planter,
  head: Searchable,
  changed: readonly string[],
): Promise<[string, Plant] | null> {
  for (const path of changed.slice(0, 50)) {
    const text = await head.read(path);
    const plant = text === null ? null : await planter(path, text, head);
    if (plant) return [path, plant];
  }
  return null;
}

async function measure(git: Git, count: number, planters: Record<string, Planter>): Promise<void> {
  // Commits that touch no script, page or stylesheet would only flatter the figures.
  const web = ["*.js", "*.jsx", "*.mjs", "*.ts", "*.tsx", "*.html", "*.css"];
  const log = await git([
    "log",
    "--first-parent",
    "--min-parents=1",
    `-${count}`,
    "--format=%H %P",
    "HEAD",
    "--",
    ...web,
  ]);
  const commits = log
    .toString()
    .trim()
    .split("\n")
    .map((line) => line.split(" "));
  const tally = new Map(Object.keys(planters).map((kind) => [kind, { planted: 0, missed: 0 }]));
  const reports = { critical: 0, major: 0, minor: 0 };
  const load = remembered(async (commit): Promise<Searchable> => {
    const snapshot = await snapshotOf(git, commit);
    const [read, search] = [remembered(snapshot.read), remembered(snapshot.search)];
    // One process for a small repository's sources is cheaper than one for each file.
    const sources = snapshot.files.filter((path) => /\.([jt]sx?|html|css|json|gitignore)$/.test(path));
    if (sources.length < 500 && tally.size > 0) await Promise.all(sources.map(read));
    return { files: snapshot.files, read, search };
  });
  for (const [commit = "", parent = ""] of commits) {
    const [base, head] = [await load(parent), await load(commit)];
    const changed = splitRecords(await git(["diff-tree", "-r", "-z", "--name-only", "--no-renames", parent, commit]));
    const clean = await findMisfits({ base, head, changed }, changed);
    for (const { severity, path, line, title } of clean) {
      reports[severity]++;
      console.log(`report ${commit.slice(0, 8)} ${severity} ${path}:${line} ${title}`);
    }
    for (const [kind, planter] of Object.entries(planters)) {
      const [counts, found] = [tally.get(kind), await firstPlant(planter, head, changed)];
      if (!counts || !found) continue;
      const [path, { edits = {}, planned = [], expected }] = found;
      const change: ChangeView = {
        base,
        head: edited(head, edits),
        changed: [...new Set([...changed, ...Object.keys(edits)])],
      };
      const misfits = await findMisfits(change, planned);
      counts.planted++;
      if (misfits.some(({ title }) => title.includes(expected) && !clean.some((old) => old.title === title))) continue;
      counts.missed++;
      console.log(`miss   ${commit.slice(0, 8)} ${kind}: ${path} (${expected})`);
    }
  }
  console.log(`${commits.length} commits from ${commits[0]?.[0]?.slice(0, 8)}; suspected false alarms:`, reports);
  if (tally.size > 0) console.table(Object.fromEntries([...tally].filter(([, { planted }]) => planted > 0)));
}

const { values, positionals } = parseArgs({ options: { clean: { type: "boolean" } }, allowPositionals: true });
const [count, ...directories] = positionals;
if (!/^[1-9]\d*$/.test(count ?? "") || directories.length === 0) {
  console.error("Usage: node bench/integration.ts [--clean] <commits> <git directory>...");
  process.exit(2);
}
for (const cwd of directories) {
  console.log(`\n${cwd}`);
  await measure(createGit({ cwd, env: process.env }), Number(count), values.clean ? {} : PLANTERS);
}
