/** A reason in the audit log, and its words for a maintainer, given the pattern's groups. With none, it is left out. */
export type Wording = [reason: RegExp, words: (...parts: string[]) => string | false | null | undefined];
