// Folders go by their path from the root, which is "".

const NO_PACKAGE =
  /(^|\/)(\.[^/]*|_{0,2}(([^/]*[-_]|integration|unit)?tests?|specs?|e2e|([^/]*[-_])?(fixtures?|examples?|samples?)|test[-_]?(data|cases)|mocks?|demos?|docs?|documentation|website|bench(es|marks?)?|fuzz(ing)?|templates?|playgrounds?|vendor(ed)?|(third|3rd)[-_]?party|extern(al)?|deps|node_modules|dist)_{0,2})(\/|$)/i;
/** A joined command could not be read back with these in it. */
const UNSPEAKABLE = /[\p{Cc}';]/u;

/** Fixtures, examples, docs and borrowed code have manifests too. */
export function mayHoldPackage(folder: string): boolean {
  return !NO_PACKAGE.test(folder) && !UNSPEAKABLE.test(folder);
}

export function folderOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf("/")));
}

export function holds(folder: string, path: string): boolean {
  return folder === "" || path.startsWith(`${folder}/`);
}

/** `path` as seen from the folder that holds it. */
export function from(folder: string, path: string): string {
  return folder ? path.slice(folder.length + 1) : path;
}

export function filesIn(folder: string, files: readonly string[]): string[] {
  return files.filter((path) => holds(folder, path)).map((path) => from(folder, path));
}

/** The deepest of `folders` that holds `path`. */
export function homeOf(path: string, folders: readonly string[]): string | undefined {
  return folders.filter((folder) => holds(folder, path)).sort((a, b) => b.length - a.length)[0];
}
