import type { CommandName } from "../../core/config/schema.ts";
import type { Scripts } from "./steps.ts";

/** The repository's commands after detection and settings. A missing name means there is none. */
export type Commands = Partial<Record<CommandName, string>>;

export type Stack =
  | ("npm" | "pnpm" | "yarn" | "bun" | "deno")
  | ("python" | "uv" | "poetry")
  | ("go" | "rust" | "maven" | "gradle" | "ruby" | "php" | "perl" | "cmake" | "make");

/** One folder of a commit. Paths and commands start from that folder. */
export interface Project {
  files: readonly string[];
  has(path: string): boolean;
  /** Empty when there is no such file. */
  read(path: string): Promise<string>;
  /** The settings turn set-up off or replace it, so no command may count on what the detected one makes. */
  skipsSetup: boolean;
}

export interface Found {
  stack: Stack;
  commands: Commands;
  /** Weak evidence, which counts only where no other stack in the folder has tests. */
  isFallback?: boolean;
  /** Whether these commands also cover the same language in a subfolder, as a workspace's do. */
  covers?(folder: string): boolean | Promise<boolean>;
  /** Whether one command runs all that another does. */
  includes?(outer: CommandName, inner: CommandName): boolean;
}

/** A package, as a narrower sees it. */
export interface Suite {
  /** Its test command, or empty. */
  suite: string;
  scripts: Scripts;
  files: readonly string[];
  /** Cargo's, without which some of the tests are not built. */
  features?: readonly string[];
}

/** A step of a workflow. */
export interface Step {
  name: string;
  uses?: string;
  with?: Record<string, string | boolean>;
  run?: string;
}

/** The first group of the first pattern that its file, or `*.ext`, matches. Patterns admit only a version's characters. */
export type Find = (...places: [file: string, pattern: RegExp][]) => string | undefined;

/** All that the bot knows about one language. File patterns are globs, which match in any folder. */
export interface Declaration {
  stacks: readonly Stack[];
  /** One of these makes a subfolder worth a look. */
  manifests: readonly string[];
  /** What else set-up reads. */
  inputs: readonly string[];
  programs: readonly string[];
  detect(project: Project): Promise<Found | null>;
  tests?: {
    files: RegExp;
    /** Commands that may run only these files, the likeliest first. */
    narrow(tests: string[], suite: Suite): (string | false | undefined)[];
  };
  /** What GitHub's ubuntu-24.04 runner needs first. Toolchains are read-only in the sandbox. */
  install?(find: Find, stack: Stack): Step[];
}
