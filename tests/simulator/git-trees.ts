import type { GitObject } from "./git-files.ts";

export interface TreeEntry {
  mode: string;
  type: string;
  sha: string;
  size?: number;
  path: string;
}

/** A null `sha` deletes. */
export interface FileChange {
  path: string;
  mode: string;
  sha: string | null;
}

export type ChangedPaths = Record<"added" | "modified" | "removed", string[]>;

interface Store {
  read(type: string, sha: string): Buffer;
  write(object: GitObject): string;
}

type Node = { mode: string; sha: string };

const FOLDER = "040000";
const TYPE_OF_MODE: Record<string, string> = { [FOLDER]: "tree", "160000": "commit" };

/** Reads, edits and compares tree objects. An undefined id stands for the empty tree. */
export class Trees {
  readonly #store: Store;

  constructor(store: Store) {
    this.#store = store;
  }

  find(tree: string, path: string): TreeEntry | undefined {
    let node: Node | undefined = { mode: FOLDER, sha: tree };
    for (const name of path.split("/")) node = this.#children(folderOf(node)).get(name);
    return node && toEntry(path, node);
  }

  /** In git's order. When `recursive`, each folder is followed by its contents. */
  list(tree: string | undefined, prefix: string, recursive: boolean): TreeEntry[] {
    return [...this.#children(tree)].flatMap(([name, node]) => [
      toEntry(prefix + name, node),
      ...(recursive ? this.list(folderOf(node), `${prefix}${name}/`, true) : []),
    ]);
  }

  /** Changes apply in order. A file replaces a folder in its way, and the reverse; an emptied folder goes. */
  edit(base: string | undefined, changes: FileChange[]): string {
    return this.#write(this.#apply(base, changes));
  }

  compare(from: string | undefined, to: string | undefined): ChangedPaths {
    const paths: ChangedPaths = { added: [], modified: [], removed: [] };
    const visit = (oldTree: string | undefined, newTree: string | undefined, prefix: string) => {
      if (oldTree === newTree) return;
      const [olds, news] = [this.#children(oldTree), this.#children(newTree)];
      for (const name of new Set([...olds.keys(), ...news.keys()])) {
        const [was, is] = [fileOf(olds.get(name)), fileOf(news.get(name))];
        if (was !== is) paths[was ? (is ? "modified" : "removed") : "added"].push(prefix + name);
        visit(folderOf(olds.get(name)), folderOf(news.get(name)), `${prefix}${name}/`);
      }
    };
    visit(from, to, "");
    for (const list of Object.values(paths)) list.sort();
    return paths;
  }

  #apply(base: string | undefined, changes: FileChange[]): Map<string, Node> {
    const children = this.#children(base);
    const below = new Map<string, FileChange[]>();
    for (const { path, mode, sha } of changes) {
      const [name = "", ...rest] = path.split("/");
      if (rest.length > 0) {
        below.set(name, [...(below.get(name) ?? []), { path: rest.join("/"), mode, sha }]);
      } else if (sha) {
        below.delete(name);
        children.set(name, { mode, sha });
      } else if (fileOf(children.get(name))) children.delete(name);
    }
    for (const [name, inner] of below) {
      const folder = folderOf(children.get(name));
      const contents = this.#apply(folder, inner);
      if (contents.size > 0) children.set(name, { mode: FOLDER, sha: this.#write(contents) });
      else if (folder || inner.some(({ sha }) => sha)) children.delete(name);
    }
    return children;
  }

  #children(tree: string | undefined): Map<string, Node> {
    const children = new Map<string, Node>();
    if (!tree) return children;
    const content = this.#store.read("tree", tree);
    for (let offset = 0; offset < content.length; ) {
      const [space, end] = [content.indexOf(" ", offset), content.indexOf(0, offset)];
      const mode = content.toString("latin1", offset, space).padStart(6, "0");
      offset = end + 21;
      children.set(content.toString("utf8", space + 1, end), { mode, sha: content.toString("hex", end + 1, offset) });
    }
    return children;
  }

  #write(children: Map<string, Node>): string {
    // Git sorts by bytes, and a folder as if its name ended in a slash.
    const key = ([name, { mode }]: [string, Node]) => Buffer.from(mode === FOLDER ? `${name}/` : name);
    const records = [...children]
      .sort((a, b) => key(a).compare(key(b)))
      .flatMap(([name, { mode, sha }]) => [
        Buffer.from(`${mode.replace(/^0/, "")} ${name}\0`),
        Buffer.from(sha, "hex"),
      ]);
    return this.#store.write({ type: "tree", content: Buffer.concat(records) });
  }
}

function toEntry(path: string, { mode, sha }: Node): TreeEntry {
  return { mode, type: TYPE_OF_MODE[mode] ?? "blob", sha, path };
}

function folderOf(node: Node | undefined): string | undefined {
  return node?.mode === FOLDER ? node.sha : undefined;
}

function fileOf(node: Node | undefined): string | undefined {
  return node && node.mode !== FOLDER ? `${node.mode} ${node.sha}` : undefined;
}
