import type { CommandName } from "../../core/config/schema.ts";

/** The repository's commands after detection and settings. A missing name means there is none. */
export type Commands = Partial<Record<CommandName, string>>;

export type Stack = "npm" | "pnpm" | "yarn" | "python" | "uv" | "poetry" | "go" | "rust" | "maven" | "gradle" | "make";

export interface Project {
  files: readonly string[];
  has(path: string): boolean;
  /** Empty when there is no such file. */
  read(path: string): Promise<string>;
}

export interface Found {
  stack: Stack;
  commands: Commands;
}

export type Detector = (project: Project) => Promise<Found | null>;
