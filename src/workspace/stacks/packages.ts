// Finds a commit's packages, and those among them that a change touches.
import picomatch from "picomatch";
import { kindOf } from "../../core/file-kinds.ts";
import { DECLARATIONS } from "./declarations/index.ts";
import { make } from "./declarations/make.ts";
import { filesIn, folderOf, from, holds, homeOf, mayHoldPackage } from "./folders.ts";
import type { Declaration, Found, Project } from "./project.ts";

/** One stack in one folder. A folder may have several. */
export interface Package extends Found {
  folder: string;
  language: Declaration;
}

export interface Source {
  files: readonly string[];
  read(path: string): Promise<string | null> | string | null;
  skipsSetup: boolean;
}

const MAX_FOLDERS = 200;
const MAX_UNTOUCHED = 8;

const MANIFESTS = new Map(DECLARATIONS.map((language) => [language, picomatch([...language.manifests])]));

/** Outer folders come first. */
export async function findPackages(source: Source): Promise<Package[]> {
  const texts = new Map<string, Promise<string | null> | string | null>();
  const open = (folder: string, paths: readonly string[]): Project => {
    const files = filesIn(folder, paths);
    const known = new Set(files);
    const read = async (name: string): Promise<string> => {
      const path = folder ? `${folder}/${name}` : name;
      if (!known.has(name)) return "";
      if (!texts.has(path)) texts.set(path, source.read(path));
      return ((await texts.get(path)) ?? "").replace(/^\uFEFF/, "");
    };
    return { files, has: (name) => known.has(name), read, skipsSetup: source.skipsSetup };
  };

  const packages = await detectIn("", open("", source.files), DECLARATIONS);
  let opened = 0;
  for (const [folder, languages] of candidates(source.files)) {
    const outer = packages.filter((each) => holds(each.folder, folder));
    const left = await uncovered(folder, languages, outer);
    if (left.length === 0 || ++opened > MAX_FOLDERS) continue;
    const project = open(folder, source.files);
    const written = left.filter((language) => hasCode(language, project));
    const found = await detectIn(folder, project, written);
    packages.push(...found.filter((each) => standsAlone(each, outer)));
  }

  const inner = packages.filter(({ folder }) => folder !== "");
  if (inner.length === 0) return packages;
  // The root may have been found by nothing but the tests of other packages.
  const own = source.files.filter((path) => !inner.some((each) => hasTests(each) && holds(each.folder, path)));
  return [...(await detectIn("", open("", own), DECLARATIONS)), ...inner];
}

/** The folders between which a change chooses. Empty when there is no choice. */
export function foldersOf(packages: readonly Package[]): string[] {
  const folders = [...new Set(packages.map(({ folder }) => folder))];
  return folders.length > 1 ? folders : [];
}

/** `touches` are files and `folder/` claims. A claim also touches the packages inside it. */
export function touched(packages: readonly Package[], touches: readonly string[]): Package[] {
  const folders = packages.map(({ folder }) => folder);
  const homes = new Set(touches.map((path) => homeOf(path, folders)));
  const claims = touches.filter((path) => path.endsWith("/"));
  return packages.filter(({ folder }) => homes.has(folder) || claims.some((claim) => folder.startsWith(claim)));
}

/** The packages whose commands judge a change. */
export function choose(packages: readonly Package[], touches: readonly string[]): Package[] {
  const hit = touched(packages, touches);
  const chosen = hit.some(hasTests) ? hit : [...hit, ...usual(packages)];
  // A package may well depend on one of its own language inside it.
  const isAround = (outer: Package, inner: Package): boolean =>
    outer.language === inner.language && !outer.isFallback && holds(outer.folder, inner.folder);
  return packages.filter((each) => chosen.some((one) => one === each || isAround(each, one)));
}

/** For a change that touches no package with tests, such as one to test data that they share. */
function usual(packages: readonly Package[]): Package[] {
  const root = packages.filter(({ folder }) => folder === "");
  const tested = packages.filter(hasTests);
  if (root.some(hasTests)) return root;
  return (tested.length > 0 ? tested : root.length > 0 ? root : packages).slice(0, MAX_UNTOUCHED);
}

function hasTests({ commands }: Found): boolean {
  return commands.test !== undefined;
}

/** Subfolders with a manifest, shallow ones first, and the languages that the manifests suggest. */
function candidates(files: readonly string[]): [string, Declaration[]][] {
  const names = new Map<string, string[]>();
  const isManifest = picomatch(DECLARATIONS.flatMap(({ manifests }) => manifests));
  for (const path of files) {
    const folder = folderOf(path);
    const name = from(folder, path);
    if (folder && isManifest(name) && mayHoldPackage(folder)) names.set(folder, [...(names.get(folder) ?? []), name]);
  }
  const depth = (folder: string): number => folder.split("/").length;
  return [...names]
    .sort(([a], [b]) => depth(a) - depth(b) || (a < b ? -1 : 1))
    .map(([folder, own]) => [folder, DECLARATIONS.filter((each) => own.some((name) => MANIFESTS.get(each)?.(name)))]);
}

async function uncovered(folder: string, languages: Declaration[], outer: Package[]): Promise<Declaration[]> {
  const covered = new Set<Declaration>();
  for (const each of outer.filter(({ language }) => languages.includes(language))) {
    if (await each.covers?.(from(each.folder, folder))) covered.add(each.language);
  }
  // A Makefile inside a package is a part of that package's build.
  if (covered.size > 0 || outer.some((each) => hasTests(each) && (!each.isFallback || each.covers))) covered.add(make);
  return languages.filter((language) => !covered.has(language));
}

/** A Gradle file may only wrap a C library for Android, and a go.mod only hide a folder from Go. */
function hasCode({ tests }: Declaration, { files }: Project): boolean {
  return !tests || files.some((path) => tests.files.test(path));
}

/** With no tests, a manifest inside a package of its own language is only a marker, as `{"type": "module"}` is. */
function standsAlone(inner: Package, outer: readonly Package[]): boolean {
  const { build, lint, typecheck, test } = inner.commands;
  const isOwnKind = !inner.isFallback && !outer.some(({ language }) => language === inner.language);
  return Boolean(test || (isOwnKind && (build ?? lint ?? typecheck)));
}

/** The stacks with tests, since a package.json may be there only for a formatter. With none, a Makefile fills gaps. */
async function detectIn(folder: string, project: Project, languages: readonly Declaration[]): Promise<Package[]> {
  const found: Package[] = [];
  for (const language of languages.filter((each) => each !== make)) {
    const one = await language.detect(project);
    if (one) found.push({ ...one, folder, language });
  }
  const ranked = [...found.filter((each) => !each.isFallback), ...found.filter((each) => each.isFallback)];
  const [first, ...others] = ranked.filter(hasTests);
  const showsTests = ({ language, isFallback }: Package): boolean =>
    !isFallback && project.files.some((path) => language.tests?.files.test(path) && kindOf(path) === "test");
  if (first) return [first, ...others.filter(showsTests)];

  const [language] = ranked;
  const targets = languages.includes(make) ? await make.detect(project) : null;
  if (!language) return targets ? [{ ...targets, folder, language: make }] : [];
  const own = Object.entries(language.commands).filter(([, command]) => command);
  return [{ ...language, commands: { ...targets?.commands, ...Object.fromEntries(own) } }];
}
