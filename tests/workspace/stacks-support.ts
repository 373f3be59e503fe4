import { detectCommands, resolveCommands } from "../../src/workspace/stacks/index.ts";

export type Tree = Record<string, string>;

export const detect = (tree: Tree) => detectCommands(Object.keys(tree), (path) => tree[path]);

export const commits = (trees: Record<string, Tree>) => ({
  listFiles: async (commit: string) => Object.keys(trees[commit]),
  readFile: async (commit: string, path: string) => trees[commit][path],
});

export const resolve = (base: Tree, head: Tree, commands = {}, touches?: string[]) =>
  resolveCommands(commits({ base, head }), { base: "base", commit: "head", commands, touches });
