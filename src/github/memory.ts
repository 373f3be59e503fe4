import { LRUCache } from "lru-cache";

const MAX_CHARACTERS = 16_000_000;
/** Roughly what an entry costs beside its text. */
const ENTRY_CHARACTERS = 100;

type Key =
  /** The id of a commit's tree. */
  | `tree ${string}`
  /** The last revision of a ref that was read or written, a line break, and one of its files. */
  | `file ${string} ${string}`
  /** GraphQL's id of an issue or a comment. */
  | `issue ${string}`
  | `comment ${number}`
  /** The subjects of the default branch's latest commits, one to a line. */
  | "subjects"
  /** The settings file, as the last observation saw it. */
  | "settings";

/** What GitHub has said about one repository. Forgetting any of it costs requests, and changes nothing else. */
export interface Memory {
  get(key: Key): string | undefined;
  set(key: Key, value: string | undefined): void;
}

/** Gives each repository its part of one bounded memory. */
export function memories(): (repository: string) => Memory {
  const all = new LRUCache<string, string>({
    maxSize: MAX_CHARACTERS,
    sizeCalculation: (value) => value.length + ENTRY_CHARACTERS,
  });
  return (repository) => ({
    get: (key) => all.get(`${repository} ${key}`),
    set: (key, value) => void all.set(`${repository} ${key}`, value),
  });
}

/** For a process that serves one repository. */
export function newMemory(): Memory {
  return memories()("");
}
