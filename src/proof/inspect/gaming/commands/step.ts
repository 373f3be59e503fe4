/** One thing that the commands run or read, as it was and as it is. */
export interface Step {
  path: string;
  /** As "The script "test" in package.json". */
  subject: string;
  before: string | undefined;
  after: string | undefined;
}

/** What an invocation leads to. */
export interface Reached {
  steps: Step[];
  commands: { command: string; folder: string }[];
}

export type Table = Record<string, unknown>;

export function asTable(value: unknown): Table {
  return typeof value === "object" && value !== null ? (value as Table) : {};
}

export function parseJson(text: string | null): Table {
  try {
    return asTable(JSON.parse(text ?? "{}"));
  } catch {
    return {};
  }
}
